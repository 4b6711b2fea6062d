import { agentPolicyOf } from "@/lib/features/agents/tool-access/toolbox";
import { guestIdOf } from "@/lib/guard/credentials/end-user";
import { isPerson } from "@/lib/guard/credentials/principal";
import type { Caller } from "@/lib/guard/guard";
import { ApiError, notFound } from "@/lib/platform/api-error";
import type { Agent } from "@/lib/platform/generated/client";
import { orgData } from "@/lib/platform/org-access";
import { sha256 } from "@/lib/platform/secrets";
import type { LiveRun } from "./engine/engine";
import { agentTurn } from "./engine/initial-state";
import type { Runtime } from "./engine/rights";
import { unresolvedApprovals, type RunState } from "./engine/state";
import { finalOutput, WITHOUT_ATTACHMENTS } from "./outputs";
import { assertHasBackend, assertRunnable, continueRun, sessionOwnerOf, startRun } from "./start";

export interface Invocation {
  readonly message: string;
  /** The caller's own name for a conversation. */
  readonly contextId: string;
  readonly admittedBy: RunState["admittedBy"];
  readonly stream: boolean;
}

const UNAVAILABLE = "The agent could not answer. Its owner can see why.";

/**
 * A message to an agent, for callers that know only a `context_id`. That names a session of this caller's alone. Sending
 * the message of a paused run again continues that run.
 */
export async function invoke(
  { platform, guard }: Runtime,
  caller: Caller,
  { id, orgId, name }: Pick<Agent, "id" | "orgId" | "name">,
  invocation: Invocation,
): Promise<LiveRun> {
  const { message, contextId, admittedBy, stream } = invocation;
  const { principal } = caller;
  const mode = { stream, background: false };
  const epoch = admittedBy === "guest" ? await guard.epochOf(orgId) : caller.epoch;
  const policy = epoch === undefined ? undefined : await agentPolicyOf(platform, orgId, epoch, name);
  if (epoch === undefined || policy?.agent.id !== id) throw notFound("Agent");
  assertRunnable(policy);

  const sessionId = `context-${sha256(JSON.stringify([principal.actor.id, id, contextId])).slice(0, 32)}`;
  const paused = await orgData(platform, orgId).run.findFirst({
    where: { sessionId, status: "PAUSED", input: message },
    ...WITHOUT_ATTACHMENTS,
  });
  if (paused && admittedBy !== "guest") return continueRun(platform, caller, paused, mode);

  const root = agentTurn(policy.agent, { input: message, seesAttachments: false, now: platform.clock() });
  await assertHasBackend(platform, orgId, epoch, root).catch((error: unknown) => {
    throw admittedBy === "guest" && error instanceof ApiError ? new ApiError(error.code, UNAVAILABLE) : error;
  });
  const { userId, joins: asked } = sessionOwnerOf(principal, {});
  // Somebody who guessed the id and made the session first must not get to read this conversation.
  const joins = asked === "any" ? ("own or unowned" as const) : asked;
  const guest = admittedBy === "guest" && isPerson(principal) ? guestIdOf(principal.member.id) : undefined;
  const start = {
    orgId,
    epoch,
    sessionId,
    userId: guest ?? userId,
    joins,
    root,
    admittedBy,
    withHistory: true,
    attachments: null,
    sessionState: undefined,
    metadata: undefined,
  };
  return startRun(platform, caller, start, mode);
}

/** A guest is not told why a run failed, since that names the org's backends. */
export async function replyOf(live: LiveRun): Promise<{ text: string; isError: boolean }> {
  const { status } = await finalOutput(live);
  const { root, admittedBy } = live.execution.state;
  const { content } = root;
  if (status === "COMPLETED") return { text: content, isError: false };
  if (status !== "PAUSED") return { text: admittedBy === "guest" ? UNAVAILABLE : content, isError: true };
  const ids = unresolvedApprovals(root).map(({ approvalId }) => approvalId);
  return {
    text: `The agent waits for a person's approval (${ids.join(", ")}). Send the same message with the same context_id to go on.`,
    isError: true,
  };
}
