import { z } from "zod";
import { JsonObject } from "@/lib/http/fields";
import { ApiError } from "@/lib/platform/api-error";
import type { Run } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import { cutShort } from "./engine/endings";
import type { LiveRun } from "./engine/engine";
import { parseRunState, type RunState } from "./engine/state";
import { IgnoredFields } from "./schemas";
import { structuredContentOf, StructuredTurnOutput, TurnOutput, turnOutput } from "./turn-views";
import { FlowOutput, flowOutput } from "./workflow-views";

const InSession = z.object({
  session_id: z.string(),
  user_id: z.string().nullable(),
  metadata: JsonObject.optional(),
  ignored_fields: IgnoredFields,
});

const Answered = InSession.extend({
  session_state: JsonObject.optional().describe("Only in the reply to the request that started the run"),
});

export const RunOutput = z.union([
  TurnOutput.extend(Answered.shape),
  FlowOutput.extend(Answered.shape),
  StructuredTurnOutput.extend(Answered.shape),
]);

/** A run as a session keeps it, with its time as text. */
const Stored = InSession.extend({ created_at: z.string(), run_input: z.string() });
export const StoredRun = z.union([
  TurnOutput.extend(Stored.shape),
  FlowOutput.extend(Stored.shape),
  StructuredTurnOutput.extend(Stored.shape),
]);

export const WITHOUT_ATTACHMENTS = { omit: { attachments: true } } as const;
export type RunRow = Omit<Run, "attachments">;

/** The row's status wins: cancelling or continuing a run sets that first, and leaves the state to whoever executes it. */
export function stateOf({ state: json, status, reason }: RunRow): RunState {
  const state = parseRunState(json);
  if (status === "CANCELLED" && state.root.status !== status) cutShort(state.root, status, reason ?? "");
  state.root.status = status;
  return state;
}

function outputOf(
  { sessionId, userId }: Pick<Run, "sessionId" | "userId">,
  { root, metadata, ignoredFields }: RunState,
): z.input<typeof RunOutput> {
  const inSession = { session_id: sessionId, user_id: userId, metadata, ignored_fields: ignoredFields };
  if (root.type === "workflow") return { ...flowOutput(root), ...inSession };
  const output = { ...turnOutput(root), ...inSession };
  const structured = structuredContentOf(root);
  return structured ? { ...output, ...structured } : output;
}

export const runOutput = (run: RunRow) => outputOf(run, stateOf(run));

export function storedRun(run: RunRow): z.input<typeof StoredRun> {
  return { ...runOutput(run), created_at: run.createdAt.toISOString(), run_input: run.input };
}

export async function finalOutput({ execution, stored }: LiveRun): Promise<z.input<typeof RunOutput>> {
  const { platform, run, state } = execution;
  if (await stored) return outputOf(run, state);
  // The database may be what cut the run off, and then the answer below still holds.
  const rows = await orgData(platform, run.orgId)
    .run.count({ where: { id: run.id } })
    .catch(() => undefined);
  if (rows === 0) throw new ApiError("conflict", `The run ${run.id} was stopped, because its session was deleted.`);
  throw new ApiError(
    "unavailable",
    `The run ${run.id} was cut off on this server. Its session will show how it ended.`,
  );
}
