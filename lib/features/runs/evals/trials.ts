import { cancelRunsNow } from "@/lib/features/agents/cancel-runs";
import { ownData } from "@/lib/guard/credentials/end-user";
import type { Caller } from "@/lib/guard/guard";
import type { Org } from "@/lib/guard/org";
import { ApiError, invalid } from "@/lib/platform/api-error";
import type { Component } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import type { Turn, WorkflowRun } from "../engine/state";
import { finalOutput } from "../outputs";
import { assertHasBackend, initialRootOf, startRun } from "../start";
import type { EvalSpec } from "./schemas";

export interface TrialContext {
  readonly platform: Platform;
  readonly org: Org;
  readonly caller: Caller;
  readonly target: Pick<Component, "type" | "name">;
  readonly sessionId: string;
  readonly spec: EvalSpec;
  /** Called before each run, with the eval's results so far. It throws if the eval is not to go on. */
  readonly onProgress: (next: Turn | WorkflowRun, data: object) => Promise<void>;
}

/** One real run of the target. */
export interface Trial {
  readonly root: Turn | WorkflowRun;
  /** Why it has no answer, if it has none. */
  readonly error: string | undefined;
  readonly seconds: number;
  /** The size of its state, which is what a run holds in memory. */
  readonly mebibytes: number;
}

const PAUSED = "The run paused for an approval, which an eval does not wait for.";

function onModel(root: Turn | WorkflowRun, { model_id: model, model_provider: backend }: EvalSpec): Turn | WorkflowRun {
  if (!model && !backend) return root;
  if (root.type === "workflow") throw invalid("model_id", "cannot be set for a workflow, whose steps have their own");
  return { ...root, voice: { ...root.voice, backend: backend ?? root.voice.backend, model: model ?? null } };
}

/** With the caller's rights, like any run. It has no history, and no user's memories unless the caller is an end user. */
export async function runTrial(context: TrialContext, dataSoFar: object): Promise<Trial> {
  const { platform, org, caller, target, sessionId, spec } = context;
  const task = { input: spec.input, seesAttachments: false, now: platform.clock() };
  const root = onModel(
    await initialRootOf(platform, org, caller.epoch, target.type, target.name, task, undefined),
    spec,
  );
  await assertHasBackend(platform, org.id, caller.epoch, root);
  await context.onProgress(root, dataSoFar);
  const { userId = null } = ownData(org.caller);
  const session = { orgId: org.id, sessionId, userId, joins: "any" as const, sessionState: undefined };
  const start = {
    ...session,
    root,
    attachments: null,
    admittedBy: "scope" as const,
    withHistory: false,
    metadata: undefined,
  };
  const started = performance.now();
  const live = await startRun(platform, caller, start, { stream: false, background: false });
  const { status } = await finalOutput(live);
  const { content } = root;
  const seconds = (performance.now() - started) / 1000;

  if (status === "CANCELLED")
    throw new ApiError("conflict", `The eval was stopped, since its run was cancelled. ${content}`);
  if (status === "PAUSED") await cancelRunsNow(platform, org.id, { id: root.id }, PAUSED);
  const error = status === "COMPLETED" ? undefined : status === "PAUSED" ? PAUSED : content;
  return { root, error, seconds, mebibytes: Buffer.byteLength(JSON.stringify(live.execution.state)) / 2 ** 20 };
}
