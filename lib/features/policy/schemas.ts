import { z } from "zod";
import { JsonObject, Text } from "@/lib/http/fields";
import { Preview } from "./access-analysis/schemas";
import { Warnings } from "./warnings/schemas";

export const MAX_FILE_LENGTH = 2_000_000;

export const PlanRequest = z.strictObject({
  yaml: Text(MAX_FILE_LENGTH).describe("The text of the policy file"),
  prune: z.boolean().default(false).describe("Delete what a section of the file does not list"),
});

export const ApplyRequest = PlanRequest.extend({
  fingerprint: Text(64).optional().describe("From a plan or an export. If the policy has changed since, it is a 409"),
});

export const Change = z.object({
  action: z.enum(["create", "update", "delete"]),
  kind: z.enum([
    "scope",
    "role",
    "capability_role",
    "group",
    "tool_ceiling",
    "agent",
    "argument_rule",
    "scope_mapping",
  ]),
  name: z.string(),
  before: JsonObject.nullable().describe("Null for a creation. An update has only the fields that change"),
  after: JsonObject.nullable().describe("Null for a deletion"),
});
export type Change = z.infer<typeof Change>;

const fingerprint = z.string().describe("Of the policy on the server now, as far as the caller may read it");

export const Exported = z.object({ yaml: z.string(), fingerprint });

export const Applied = z.object({
  changes: z.array(Change),
  notes: z.array(z.string()).describe("What the changes do not show, in sentences"),
  warnings: Warnings,
});

export const Plan = Applied.extend({
  preview: Preview.nullable().describe("Null unless the caller holds admin:audit"),
  isPreviewPartial: z
    .boolean()
    .describe("Whether it changes rules on arguments or scope mappings, which are not replayed"),
  fingerprint,
});
