import type { Label, ReaderId, ReadingOptions } from "./formats";

/** Each request has one reply. Both are small, so that neither process is held up by copying a whole file. */
export type Request =
  | { readonly kind: "part"; readonly bytes: Uint8Array }
  | { readonly kind: "read"; readonly label: Label; readonly options: ReadingOptions }
  | { readonly kind: "next" };

export interface Replies {
  part: null;
  read: { readonly reader: ReaderId; readonly total: number };
  /** A JSON array of `text`, `place` and `words`. */
  next: { readonly json: string; readonly count: number };
}

export type Reply = { readonly value: Replies[keyof Replies] } | { readonly failure: string };

export const MAX_READER_MIB = 1536;
