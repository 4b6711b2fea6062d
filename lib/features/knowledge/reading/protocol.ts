import type { Language } from "../languages";
import type { Label, ReaderId, ReadingOptions } from "./formats";

/** Each request has one reply. Both are small, so that neither process is held up by copying a whole file. */
export type Request =
  | { readonly kind: "part"; readonly bytes: Uint8Array }
  | { readonly kind: "read"; readonly label: Label; readonly options: ReadingOptions }
  | { readonly kind: "next" }
  /** In place of `read`, for the file's whole text in one reply. */
  | { readonly kind: "text"; readonly label: Label; readonly maxLength: number };

export interface Replies {
  part: null;
  read: { readonly reader: ReaderId; readonly total: number; readonly leftOut: string };
  /** A JSON array of `text`, `place`, `words`, `languages` and `spelled`, and all the languages in it. */
  next: { readonly json: string; readonly count: number; readonly languages: Language[] };
  text: { readonly text: string; readonly leftOut: string };
}

export type Reply = { readonly value: Replies[keyof Replies] } | { readonly failure: string };

export const MAX_READER_MIB = 1536;
