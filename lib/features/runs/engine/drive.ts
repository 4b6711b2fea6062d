import { meter } from "@/lib/features/models/usage/usage";
import { ApiError } from "@/lib/platform/api-error";
import { isOutage } from "@/lib/platform/database";
import { orgData } from "@/lib/platform/org-access";
import { closeApprovals } from "./approvals";
import { cutShort, dropModelInputs, lastEvents } from "./endings";
import type { Execution } from "./execution";
import { RunHalt } from "./halt";
import { closeRun } from "./store";
import { runTurn } from "./turn";
import { TurnEmitter } from "./turn-emitter";
import { WorkflowRunner } from "./workflow-runner";

function toHalt({ platform, run }: Execution, error: unknown): RunHalt {
  if (error instanceof RunHalt) return error;
  if (error instanceof ApiError) return new RunHalt(error.message, "ERROR");
  platform.log.error({ err: error, run: run.id }, "A run failed");
  // Its lease runs out, and it is then treated like a run whose replica died.
  if (isOutage(error)) return new RunHalt("The database is unavailable.", "abandoned");
  return new RunHalt("Something went wrong on the server. Its log has the cause.", "ERROR");
}

async function work(execution: Execution): Promise<RunHalt | undefined> {
  const { root } = execution.state;
  try {
    execution.signal.throwIfAborted();
    await (root.type === "workflow"
      ? new WorkflowRunner(execution, root).run()
      : runTurn(new TurnEmitter(execution, root)));
    return undefined;
  } catch (error) {
    return toHalt(execution, error);
  }
}

/**
 * The last events are emitted only after they are stored with the status, so a client that receives them can continue
 * the run at once.
 */
async function close(execution: Execution, halt: RunHalt | undefined): Promise<boolean> {
  const { platform, run, state } = execution;
  if (halt?.outcome === "abandoned") {
    await meter(platform, execution.takeUsage());
    return false;
  }
  if (halt) cutShort(state.root, halt.outcome, halt.message);
  const reason = halt?.outcome === "CANCELLED" ? halt.message : null;
  const { events, nextIndex } = await execution.drain();
  const last = (execution.hasEvents ? lastEvents(state, reason) : []).map(
    (event, n) => [event.event, execution.serialize(event, nextIndex + n)] as const,
  );
  const now = platform.clock();
  if (state.root.status !== "PAUSED") {
    state.root.endedAt = now;
    dropModelInputs(state);
  }
  const pending = { events: [...events, ...last.map(([, json]) => json)], usage: execution.takeUsage(), now };
  if (!(await closeRun(platform, run, pending, reason))) return false;
  if (state.root.status !== "PAUSED") await closeApprovals(execution);
  for (const [name, json] of last) execution.events.emit("event", name, json);
  return true;
}

/** Takes a run to its next pause or its end. False if it had to be left for another replica. It never rejects. */
export async function drive(execution: Execution): Promise<boolean> {
  const { platform, run } = execution;
  const halt = await work(execution);
  try {
    if (await close(execution, halt)) return true;
    const cancelled = await orgData(platform, run.orgId).run.findFirst({
      where: { id: run.id, leaseId: run.leaseId, status: "CANCELLED" },
      select: { reason: true },
    });
    return cancelled !== null && (await close(execution, new RunHalt(cancelled.reason ?? "")));
  } catch (error) {
    platform.log.error({ err: error, run: run.id }, "Could not store the end of a run");
    return false;
  }
}
