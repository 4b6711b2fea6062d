import { z } from "zod";
import { assertDatabase, DB_ID } from "@/lib/features/shared/database-choice";
import { BoundedObject, HttpUrl, JsonObject, Line, Slug, Text, Time } from "@/lib/http/fields";
import { fromJsonText, Uploads } from "@/lib/http/form-fields";
import { numberedPageOf, numberedPageQuery, sortedPageQuery } from "@/lib/http/paging";
import { notFound } from "@/lib/platform/api-error";
import { encodingNamed } from "@/lib/platform/text-files";
import { LANGUAGE_NAMES } from "./languages";
import { CHUNKERS, READER_IDS, type ChunkerId } from "./reading/formats";
import { SourceView } from "./sources/schemas";

const Choice = z.object({ db_id: Text(128).nullish(), knowledge_id: Text(128).nullish() });

/** An org has one knowledge base, which has the id of its database. */
export function assertKnowledgeBase(choice: z.output<typeof Choice>): void {
  assertDatabase(choice, "knowledge");
  if (choice.knowledge_id && choice.knowledge_id !== DB_ID) throw notFound("Knowledge base");
}

const chosen = ({ value }: { value: z.output<typeof Choice> }) => assertKnowledgeBase(value);

export const KnowledgeQuery = Choice.check(chosen);
export const ListQuery = sortedPageQuery("created_at", "updated_at", "name", "size", "status")
  .extend({ ...Choice.shape, name: Text(255).optional().describe("Text that the name contains") })
  .check(chosen);

export const AUTOMATIC = "auto";
const CHUNKER_IDS = Object.keys(CHUNKERS) as ChunkerId[];
const count = (min: number, max: number) => z.coerce.number<number>().int().min(min).max(max).optional();

export const ContentPatch = z.object({
  name: Line(255).optional(),
  description: Text(1000).nullish(),
  metadata: fromJsonText(BoundedObject(16_384)).optional().describe("Search can be filtered by it"),
  reader_id: z
    .enum(READER_IDS, `must be one of ${READER_IDS.join(", ")}`)
    .optional()
    .describe("Without one, the file's content and name decide"),
  encoding: Line(40)
    .refine(encodingNamed, "must be an encoding, such as windows-1251")
    .optional()
    .describe("Needed only for text that is not in UTF-8, UTF-16 or Windows-1252"),
  language: z
    .enum([AUTOMATIC, ...LANGUAGE_NAMES], `must be ${AUTOMATIC} or one of ${LANGUAGE_NAMES.join(", ")}`)
    .optional()
    .describe(`Whose word endings keyword search ignores. With ${AUTOMATIC}, the default, it is told from the text`),
  chunker: z.enum(CHUNKER_IDS, `must be one of ${CHUNKER_IDS.join(", ")}`).optional(),
  chunk_size: count(20, 20_000).describe("In characters. The default is 1500"),
  chunk_overlap: count(0, 10_000).describe("At most half of chunk_size. The default is 0"),
});

export const NewContent = ContentPatch.extend({
  file: Uploads.max(1, "must be one file").optional().describe("Give exactly one of this, text_content and url"),
  text_content: z.string().optional(),
  url: HttpUrl.optional(),
});

export const RemoteContent = ContentPatch.extend({
  config_id: Slug(128).describe("The source's name"),
  path: Line(1024).describe("A file, or with a slash at its end a folder"),
});

const Status = z.enum(["processing", "completed", "failed"]);

export const StatusView = z.object({
  id: z.string(),
  status: Status,
  status_message: z.string().describe("Why it failed, or what was left out of one that is completed"),
  progress: z.int().describe("From 0 to 100"),
});

export const ContentView = StatusView.extend({
  name: z.string(),
  description: z.string().nullable(),
  type: z.string().nullable(),
  size: z.string().nullable().describe("In bytes"),
  linked_to: z.string(),
  origin: z.string().nullable().describe("Its URL, its file's name, or its source and path"),
  metadata: JsonObject.nullable(),
  languages: z.array(z.string()).describe("Those that it is stemmed in besides English"),
  chunk_count: z.int(),
  embedded_count: z.int().describe("How many chunks vector search can find"),
  created_at: Time,
  updated_at: Time,
});

export const SEARCH_TYPES = ["keyword", "vector", "hybrid"] as const;

const MAX_HIGHLIGHTED = 20;

export const SearchInput = Choice.extend({
  query: Text(4000).regex(/\S/, "must not be empty"),
  search_type: z
    .enum(SEARCH_TYPES, "must be keyword, vector or hybrid")
    .nullish()
    .describe("The default is hybrid with an embedding backend, and otherwise keyword"),
  max_results: z.int().min(1).max(1000).nullish().describe("On all pages together. The default is 100"),
  filters: BoundedObject(16_384).nullish().describe("What a content's metadata must contain"),
  vector_db_ids: z
    .array(z.literal(DB_ID, `must be ${DB_ID}`))
    .max(10)
    .nullish(),
  meta: numberedPageQuery(20, 1000).nullish(),
  highlight: z.boolean().nullish().describe(`Adds highlights to each hit, on pages of up to ${MAX_HIGHLIGHTED} hits`),
})
  .check(chosen)
  .refine(({ highlight, meta }) => !highlight || (meta?.limit ?? 0) <= MAX_HIGHLIGHTED, {
    path: ["highlight"],
    error: `takes a meta.limit of at most ${MAX_HIGHLIGHTED}`,
  });

export const HitView = z.object({
  id: z.string(),
  content: z.string(),
  name: z.string(),
  meta_data: JsonObject.describe(
    "The content's metadata, with the chunk's number and any page, slide, sheet, heading or file",
  ),
  reranking_score: z.number().describe("From 0 to 1. It compares the hits of one search only"),
  highlights: z
    .array(z.object({ start: z.int(), end: z.int() }))
    .optional()
    .describe("With highlight: where the query's words are in content, in UTF-16 code units. The end is not included"),
  content_id: z.string(),
  content_origin: z.string().nullable(),
  size: z.int(),
});

const HitPage = numberedPageOf(HitView);

export const SearchView = HitPage.extend({
  meta: HitPage.shape.meta.extend({
    search_type: z.enum(SEARCH_TYPES).describe("The kind of search that was made"),
    warning: z.string().optional().describe("Why less was searched than was asked for"),
  }),
});

const Described = z.object({ id: z.string(), name: z.string(), description: z.string() });

export const ConfigView = z.object({
  readers: z.record(z.string(), Described.extend({ chunkers: z.array(z.string()) })),
  readersForType: z.record(z.string(), z.array(z.string())),
  chunkers: z.record(z.string(), Described.omit({ id: true }).extend({ key: z.string() })),
  languages: z.array(z.string()).describe("Those that a content can be stemmed in"),
  filters: z.array(z.string()).describe("The keys of the metadata of the latest 1000 contents"),
  vector_dbs: z.array(Described.extend({ search_types: z.array(z.enum(SEARCH_TYPES)) })),
  remote_content_sources: z.array(SourceView),
});
