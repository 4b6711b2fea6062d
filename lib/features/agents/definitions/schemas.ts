import { z } from "zod";
import { DB_ID } from "@/lib/features/shared/database-choice";
import { BoundedObject, EpochSeconds, JsonObject, Line, Slug, Text } from "@/lib/http/fields";
import { AgentName } from "../schemas";

export const Type = z.enum(["agent", "team", "workflow"], "must be agent, team or workflow");
const Stage = z.enum(["draft", "published"], "must be draft or published");

export const VersionNumber = z.coerce.number<number>().int().min(1).max(1e9);

export const ComponentParams = z.object({ id: Slug(128) }).describe("Component");
export const VersionParams = ComponentParams.extend({ n: VersionNumber }).describe("Component");
export const TypeQuery = z.object({
  component_type: Type.optional().describe("Needed only when an agent, a team or a workflow share the name"),
});

/** What teams and workflows share with each other in the AgentOS routes. */
export const CompositeFields = z.strictObject({
  id: AgentName.describe("The slug that routes and scopes use. It never changes"),
  name: Line(200).nullish().describe("The display name"),
  description: Text(10_000).nullish(),
});

export const VersionPatch = z.object({
  config: JsonObject.nullish(),
  label: Line(200).nullish(),
  notes: Text(10_000).nullish(),
  stage: Stage.nullish().describe("Publishing freezes the version and makes it current"),
});

export const NewVersion = VersionPatch.extend({ config: JsonObject });

export const ComponentPatch = z.object({
  name: Line(200).nullish(),
  description: Text(10_000).nullish(),
  metadata: BoundedObject(65_536).nullish(),
  component_type: Type.nullish().describe("Cannot change"),
  current_version: z.int().min(1).max(1e9).nullish(),
});

export const NewComponent = VersionPatch.extend({
  ...ComponentPatch.pick({ description: true, metadata: true }).shape,
  name: Line(200),
  component_type: Type,
  component_id: AgentName.nullish().describe("The default is made from the name"),
  set_current: z.boolean().optional(),
});

export const ComponentView = z.object({
  component_id: z.string(),
  component_type: Type,
  name: z.string(),
  description: z.string().nullable(),
  current_version: z.int().nullable(),
  metadata: JsonObject.nullable(),
  created_at: EpochSeconds,
  updated_at: EpochSeconds,
});

export const VersionView = z.object({
  component_id: z.string(),
  version: z.int(),
  stage: Stage,
  config: JsonObject,
  label: z.string().nullable(),
  notes: z.string().nullable(),
  author: z.string(),
  created_at: EpochSeconds,
  updated_at: EpochSeconds,
});

/** What every AgentOS view of an agent, a team or a workflow has. */
export const Summary = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  db_id: z.string(),
  is_component: z.literal(true),
  current_version: z.int().nullable(),
  stage: Stage,
  metadata: z.object({ uuid: z.string(), created_at: z.string() }),
});

interface Summarized {
  readonly id: string;
  readonly name: string;
  readonly displayName: string | null;
  readonly description: string | null;
  readonly createdAt: Date;
}

export function summaryOf(
  { id, name, displayName, description, createdAt }: Summarized,
  currentVersion: number | null,
): z.input<typeof Summary> {
  return {
    id: name,
    name: displayName ?? name,
    description,
    db_id: DB_ID,
    is_component: true,
    current_version: currentVersion,
    stage: currentVersion === null ? "draft" : "published",
    metadata: { uuid: id, created_at: createdAt.toISOString() },
  };
}
