import type { z } from "zod";
import { invalid } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Content } from "@/lib/platform/generated/client";
import type { Label, ReadingOptions } from "./reading/formats";
import { AUTOMATIC, type ContentPatch } from "./schemas";

export type Origin =
  | ({ readonly kind: "upload" } & Label)
  | { readonly kind: "url"; readonly url: string }
  | { readonly kind: "source"; readonly source: string; readonly path: string };

/** All that it takes to read a content again. */
export interface ReadingSpec {
  readonly origin: Origin;
  readonly options: ReadingOptions;
}

const DEFAULTS: ReadingOptions = { chunkSize: 1500, chunkOverlap: 0 };

export const readingSpecOf = ({ recipe }: Pick<Content, "recipe">) => recipe as unknown as ReadingSpec;

export function optionsOf(form: z.output<typeof ContentPatch>, before = DEFAULTS): ReadingOptions {
  const { reader_id: reader, encoding, chunker, chunk_size: chunkSize, chunk_overlap: chunkOverlap } = form;
  const { language: stated, ...kept } = before;
  const language = form.language === AUTOMATIC ? undefined : (form.language ?? stated);
  const options = { ...kept, ...given({ reader, encoding, language, chunker, chunkSize, chunkOverlap }) };
  if (options.chunkOverlap * 2 > options.chunkSize)
    throw invalid("chunk_overlap", "must be at most half of chunk_size");
  return options;
}

/** For showing. A URL's query is left out, since a signed link carries its secret there. */
export function describeOrigin(origin: Origin): string | null {
  if (origin.kind === "url") return origin.url.replace(/[?#].*/, "");
  return origin.kind === "source" ? `${origin.source}:${origin.path}` : origin.name || null;
}
