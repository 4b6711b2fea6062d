import { z } from "zod";
import { visibleTo } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { BoundedObject, JsonObject } from "@/lib/http/fields";
import { Flag, fromJsonText } from "@/lib/http/form-fields";
import { invalid } from "@/lib/platform/api-error";
import { parseExact, stringifyExact } from "@/lib/platform/exact-json";
import type { Platform } from "@/lib/platform/platform";
import { cutTo } from "@/lib/platform/storable";
import type { Turn, WorkflowRun } from "../engine/state";
import { readKnowledgeFilter, type KnowledgeFilter } from "./knowledge-filter";
import { readOutputSchema, type OutputSchema } from "./output-schema";
import { mergeState, namesIn, type Variables } from "./variables";

const MAX_STATE_LENGTH = 262_144;
const MAX_FILTER_LENGTH = 16_384;
const MAX_IGNORED = 50;
const MAX_NAME_LENGTH = 64;

const Filters = z
  .union([JsonObject, z.array(z.unknown())], "must be an object, or a list of conditions")
  .refine(
    (value) => JSON.stringify(value).length <= MAX_FILTER_LENGTH,
    `must have at most ${MAX_FILTER_LENGTH} characters as JSON`,
  );

/** As Agno's client sends them. `null` counts as absent, as it does there. */
export const OptionFields = z.object({
  session_state: fromJsonText(BoundedObject(MAX_STATE_LENGTH)).optional().describe("Merged into the session's state"),
  add_session_state_to_context: Flag.optional(),
  dependencies: fromJsonText(BoundedObject(MAX_STATE_LENGTH).nullable(), parseExact)
    .optional()
    .describe("Values for {name} in the instructions and the message"),
  add_dependencies_to_context: Flag.optional(),
  knowledge_filters: fromJsonText(Filters.nullable())
    .optional()
    .describe("Confines each search of the run to contents with this metadata"),
  output_schema: fromJsonText(BoundedObject(65_536).nullable())
    .optional()
    .describe("A JSON Schema that the answer must fit"),
  use_json_schema: Flag.optional().describe("The answer's content_type is dict, and not the schema's title"),
});
type Fields = z.output<typeof OptionFields>;

/** Kept in a run's state until it ends. */
export interface RunOptions extends Variables {
  readonly outputSchema?: OutputSchema | undefined;
  readonly knowledgeFilter?: KnowledgeFilter | undefined;
}

async function storedStateOf({ db, caller }: Org, id: string | undefined) {
  if (id === undefined) return undefined;
  const session = await db.session.findFirst({ where: { id, ...visibleTo(caller) }, select: { state: true } });
  return JsonObject.safeParse(session?.state).data;
}

export async function readOptions(
  platform: Platform,
  org: Org,
  root: Turn | WorkflowRun,
  sessionId: string | undefined,
  fields: Fields,
): Promise<RunOptions> {
  const { output_schema: schema, knowledge_filters: filter, dependencies } = fields;
  const takesSchema = schema && root.type !== "workflow";
  return {
    outputSchema: takesSchema
      ? await readOutputSchema(platform, org.id, schema, fields.use_json_schema ?? false)
      : undefined,
    knowledgeFilter: filter ? readKnowledgeFilter(filter) : undefined,
    dependencies: dependencies ? stringifyExact(dependencies) : undefined,
    showsDependencies: fields.add_dependencies_to_context,
    sentState: fields.session_state,
    storedState: await storedStateOf(org, sessionId),
    showsState: fields.add_session_state_to_context,
  };
}

/** The keys of the session's state that the run sets. It leaves the others alone, so runs that set different ones all count. */
export function stateChanges({ storedState = {}, sentState }: RunOptions): object | undefined {
  if (!sentState) return undefined;
  const merged = mergeState(storedState, sentState);
  if (JSON.stringify(merged).length > MAX_STATE_LENGTH)
    throw invalid("session_state", `would make the session's state longer than ${MAX_STATE_LENGTH} characters as JSON`);
  return Object.fromEntries(Object.keys(sentState).map((key) => [key, merged[key]]));
}

/** The fields that a route takes, and that will have no effect on this run. What members and steps will use is not known yet. */
export function unusedFields(root: Turn | WorkflowRun, fields: Fields): string[] {
  if (root.type === "workflow") return fields.output_schema ? ["output_schema"] : [];
  if (root.type === "team" || !fields.dependencies || fields.add_dependencies_to_context) return [];
  const named = new Set([...namesIn(root.voice.instructions ?? ""), ...namesIn(root.input)]);
  return Object.keys(fields.dependencies).some((name) => named.has(name)) ? [] : ["dependencies"];
}

/** Adds the names of the fields that a form does not have. `undefined` if there are none at all. */
export function withUnknownFields(names: readonly string[], body: object, form: z.ZodObject): string[] | undefined {
  const unknown = Object.keys(body).filter((name) => !Object.hasOwn(form.shape, name));
  const all = new Set([...names, ...unknown].slice(0, MAX_IGNORED).map((name) => cutTo(name, MAX_NAME_LENGTH)));
  return all.size > 0 ? [...all] : undefined;
}
