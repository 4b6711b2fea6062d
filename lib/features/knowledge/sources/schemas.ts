import { z } from "zod";
import { Repository } from "@/lib/features/shared/github-client";
import { HttpUrl, JsonObject, Line, Slug, Text, Time } from "@/lib/http/fields";
import { numberedPageOf, numberedPageQuery } from "@/lib/http/paging";

const BaseUrl = HttpUrl.refine((url) => !/[?#]/.test(url), "must have no query or fragment");
const Ascii = (max: number) => Line(max).regex(/^[!-~]+$/, "must be ASCII text with no spaces");

const Common = z.strictObject({
  prefix: Text(1024)
    .regex(/^\P{Cc}*$/u, "must not contain control characters")
    .default("")
    .describe("The folder that the source is confined to"),
});

export const S3Settings = Common.extend({
  type: z.literal("s3"),
  bucket: Slug(255),
  region: Slug(64).default("us-east-1"),
  endpoint: BaseUrl.nullish().describe(
    "For any service but Amazon's, such as MinIO or R2. The bucket goes in the path",
  ),
  accessKeyId: Ascii(256).nullish().describe("Leave it out for a public bucket"),
});

export const GitHubSettings = Common.extend({
  type: z.literal("github"),
  repository: Repository,
  branch: Line(255).nullish().describe("Or a tag or a commit. Without one, the default branch"),
  endpoint: BaseUrl.nullish().describe("For GitHub Enterprise Server, such as https://github.example.com/api/v3"),
});

export const Settings = z.discriminatedUnion("type", [S3Settings, GitHubSettings], "must have the type s3 or github");

export const SourceUpdate = z.strictObject({
  settings: Settings,
  secret: Ascii(4096)
    .nullish()
    .describe("The secret access key, or GitHub's token. Stored encrypted, and never returned"),
});
export const NewSource = SourceUpdate.extend({ name: Slug(128) });

export const ManagedSource = z.object({
  name: z.string(),
  settings: Settings,
  hasSecret: z.boolean(),
  createdAt: Time,
});

export const SourceView = z.object({
  id: z.string(),
  name: z.string(),
  type: z.string(),
  prefix: z.string(),
  metadata: JsonObject,
});

export const FilesQuery = numberedPageQuery(100, 1000).extend({
  prefix: Text(1024).default("").describe("A folder, with its slash"),
  delimiter: z.literal("/", "must be /, or empty for the files of all subfolders").optional(),
});

export const FilesView = z.object({
  source_id: z.string(),
  source_name: z.string(),
  prefix: z.string(),
  folders: z
    .array(z.object({ prefix: z.string(), name: z.string() }))
    .describe("Folders come first, and are paged with the files"),
  files: z.array(
    z.object({
      key: z.string(),
      name: z.string(),
      size: z.int().nullable(),
      last_modified: Time.nullable(),
      content_type: z.string().nullable().describe("Null for a type that Ambit does not know by its name"),
    }),
  ),
  meta: numberedPageOf(z.never()).shape.meta,
});
