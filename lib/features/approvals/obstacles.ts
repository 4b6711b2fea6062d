import { stateOf } from "@/lib/features/shared/tool-definitions";
import { keyEndsAt } from "@/lib/guard/credentials/agent-key";
import type { Org } from "@/lib/guard/org";
import type { Approval } from "@/lib/platform/generated/client";

/**
 * Returns a function that says why a pending call would not run now, even if it were approved. It is a warning for the
 * approver: the call itself is decided again when it is made.
 */
export async function findObstacles(
  { db, now }: Org,
  approvals: Approval[],
): Promise<(approval: Approval) => string | null> {
  const pending = approvals.filter(({ status }) => status === "pending");
  if (pending.length === 0) return () => null;
  const revoked = await db.agent.findMany({
    where: { name: { in: pending.flatMap(({ agentName }) => agentName ?? []) }, revoked: true },
    select: { name: true },
  });
  const keys = await db.agentKey.findMany({ where: { id: { in: pending.map(({ callerId }) => callerId) } } });
  const tools = await db.mcpTool.findMany({
    where: { name: { in: pending.map(({ toolName }) => toolName) } },
    select: { name: true, accepted: true, offered: true },
  });
  return ({ status, agentName, callerId, runId, toolName }) => {
    if (status !== "pending") return null;
    if (revoked.some(({ name }) => name === agentName)) return "Its agent is revoked.";
    const key = keys.find(({ id }) => id === callerId);
    if (key && runId === null && keyEndsAt(key) <= now.getTime())
      return "The key that asked has ended, and no other can use this approval.";
    const tool = tools.find(({ name }) => name === toolName);
    return tool && stateOf(tool) !== "ready" ? "Its tool has changed on the server, and is held back." : null;
  };
}
