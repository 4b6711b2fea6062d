import { z } from "zod";
import { ToolState } from "@/lib/features/shared/tool-definitions";
import { HttpUrl, Slug, Text, Time } from "@/lib/http/fields";
import { OutboundHeaders } from "@/lib/http/header-fields";
import { isToolName } from "@/lib/scopes/tools";

export const NewServer = z.strictObject({
  name: Slug(128),
  url: HttpUrl.describe("Its Streamable HTTP endpoint"),
  headers: OutboundHeaders.nullish().describe("Sent with every request. They are stored encrypted, and never returned"),
  tool_prefix: Text(64)
    .refine(
      (prefix) => isToolName(`${prefix}x`),
      "must be made of letters, digits, _ and -, with single dots after them",
    )
    .nullish()
    .describe("Put in front of each tool's name as it is, such as github."),
  timeout_seconds: z.int().min(1).max(600).optional().describe("How long a call may be silent. The default is 30"),
});

export const ServerPatch = NewServer.omit({ name: true }).partial();

export const Acceptance = z.strictObject({
  tools: z
    .array(z.strictObject({ name: Text(128), digest: Text(64) }))
    .min(1)
    .max(4000)
    .describe("Each with the digest that was shown with the difference"),
});

const Definition = z.record(z.string(), z.unknown()).nullable();

const ServerTool = z.object({
  name: z.string(),
  upstream_name: z.string(),
  description: z.string().nullable(),
  state: ToolState,
  digest: z.string().describe("Of what the server offers now"),
  difference: z.object({ accepted: Definition, offered: Definition }).nullable().describe("Null for a ready tool"),
});

export const ServerView = z.object({
  id: z.string(),
  name: z.string(),
  url: z.string(),
  header_names: z.array(z.string()),
  tool_prefix: z.string(),
  timeout_seconds: z.int(),
  health: z.object({ ok: z.boolean(), error: z.string().nullable(), checked_at: Time }),
  tools: z.array(ServerTool),
  created_at: Time,
});
