import { setTimeout as sleep } from "node:timers/promises";
import type { z } from "zod";
import { requestApproval } from "@/lib/features/approvals/request";
import { canonical } from "@/lib/features/calls/send";
import type { Principal } from "@/lib/guard/credentials/principal";
import { parseStoredCaller, toStoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { LockedOrg, Org, OrgChange } from "@/lib/guard/org";
import type { Shipment } from "@/lib/platform/generated/client";
import { prefixedId } from "@/lib/platform/ids";
import { enqueue } from "@/lib/platform/jobs";
import type { Platform } from "@/lib/platform/platform";
import { getOwnTask, type FullTask } from "./access";
import { changeTaskAsCaller } from "./change";
import { listChecks, overallOf } from "./github/checks";
import { mergeabilityOf } from "./github/mergeability";
import { decisionOf, listReviews, objectionIn } from "./github/reviews";
import { pullOf, type TaskPull } from "./pull";
import type { ShipInput, ShipView } from "./schemas";
import { loadTaskSettings, type ShipRules } from "./settings";
import { actionsOf, assertPossible, conflict } from "./states";
import { shipView, submissionOf } from "./views";

export const SHIP_JOB = "ship-work";

type Input = z.output<typeof ShipInput>;

/** Asks GitHub afresh. It runs when a shipment is asked for, and again right before its merge. */
export async function assertShippable(
  at: TaskPull,
  task: FullTask,
  sha: string,
  rules: ShipRules,
  caller?: Principal,
): Promise<{ usesQueue: boolean }> {
  const { github, repository, pull } = at;
  const refuse = (message: string, details?: object) =>
    conflict(task, caller, message, { headSha: pull.headSha, ...details });
  if (!pull.isOpen || pull.isDraft) throw refuse(`The pull request is ${pull.isOpen ? "a draft" : "closed"}.`);
  if (pull.headSha !== sha)
    throw refuse(`The branch has moved to ${pull.headSha}, and is no longer at expectedHeadSha.`);
  if (pull.base !== submissionOf(task)?.pull?.base)
    throw refuse(`The pull request now goes into ${pull.base}. Submit it again.`);
  const commit = await listChecks(github, repository, sha);
  const { checks } = commit;
  const ciStatus = overallOf(checks);
  const review = decisionOf((await listReviews(github, repository, pull.number, sha)).verdicts, rules.requiredReviews);
  const isGreen = checks.length === 0 ? !rules.requireChecks : ciStatus === "passed";
  const details = { ciStatus, reviewStatus: review.outcome };
  if (!isGreen || review.outcome !== "approved") {
    const ci = checks.length === 0 ? "The commit has no checks yet." : `CI's status is ${ciStatus}.`;
    const reasons = [...(isGreen ? [] : [ci]), ...(review.outcome === "approved" ? [] : [objectionIn(review)])];
    throw refuse(`This task cannot be shipped yet. ${reasons.join(" ")}`, details);
  }
  const { state: mergeableState, usesQueue, obstacle } = await mergeabilityOf(at, commit);
  if (obstacle) throw refuse(`This task cannot be shipped yet. ${obstacle}`, { ...details, mergeableState });
  return { usesQueue };
}

/** The same request again, with or without an idempotency key, is the shipment that is already there. */
function repeated(
  { shipments: [latest], status }: FullTask,
  { mode, targetEnvironment, expectedHeadSha }: Input,
): Shipment | undefined {
  const isSame =
    latest?.headSha === expectedHeadSha && latest.mode === mode && latest.environment === targetEnvironment;
  return isSame && latest.status !== "failed" && (latest.status !== "succeeded" || status === "done")
    ? latest
    : undefined;
}

export async function checkShip(platform: Platform, org: Org, id: string, input: Input): Promise<void> {
  const task = await getOwnTask(org, id);
  if (repeated(task, input)) return;
  if (task.repository !== null) assertPossible(task, org.caller, "ship");
  const { shipRules } = await loadTaskSettings(org.db);
  await assertShippable(
    await pullOf(platform, org.db, task, org.caller),
    task,
    input.expectedHeadSha,
    shipRules,
    org.caller,
  );
}

/** Requests the approval. Its session id is the shipment's id, which is how resolving it wakes the shipment's job. */
export async function askToShip(org: LockedOrg, task: FullTask, shipment: Shipment): Promise<Shipment> {
  const { identifier, title, repository, agentId, agent } = task;
  const pull = submissionOf(task)?.pull;
  const { id, headSha, mode, environment } = shipment;
  const approval = await requestApproval(org, [id], {
    caller: parseStoredCaller(shipment.storedCaller),
    agent: agentId && agent ? { id: agentId, name: agent.name } : undefined,
    source: { type: "agent", name: agent?.name ?? identifier },
    runId: null,
    userId: null,
    sessionId: id,
    toolName: "ship",
    arguments: canonical({
      task: identifier,
      title,
      repository,
      pullRequest: pull?.url,
      base: pull?.base,
      headSha,
      mode,
      targetEnvironment: mode === "merge_only" ? undefined : environment,
    }),
  });
  return org.db.shipment.update({ where: { id }, data: { approvalId: approval.id } });
}

export async function queueShipment(
  platform: Platform,
  org: OrgChange,
  id: string,
  input: Input,
): Promise<z.input<typeof ShipView>> {
  const { db, borrower: caller, now } = org;
  const task = await getOwnTask(org, id);
  const earlier = repeated(task, input);
  if (earlier) return shipView(earlier, actionsOf(task, caller));
  assertPossible(task, caller, "ship");
  const { mode, targetEnvironment: environment, expectedHeadSha: headSha } = input;
  const data = {
    id: prefixedId("shp"),
    orgId: org.id,
    taskId: id,
    mode,
    environment,
    headSha,
    storedCaller: toStoredCaller(caller),
    createdAt: now,
  };
  const created = await db.shipment.create({ data });
  const { requireApproval } = (await loadTaskSettings(db)).shipRules;
  const shipment = requireApproval ? await askToShip(org, task, created) : created;
  await enqueue(org, { name: SHIP_JOB }, shipment.id);
  const summary = `Asked to ship ${headSha.slice(0, 7)}${requireApproval ? ", which waits for an approval" : ""}.`;
  const queued = await changeTaskAsCaller(platform, org, task, "ship_requested", { headSha }, summary, {
    changedFields: ["shipment"],
  });
  return shipView(shipment, actionsOf(queued, caller));
}

/** Most take a second or two, and a caller who then reads the task should find it done. */
export async function awaitShipment({ db }: Org, taskId: string): Promise<void> {
  for (let tries = 0; tries < 50; tries++) {
    const where = { taskId, approvalId: null, enqueuedAt: null };
    if (!(await db.shipment.count({ where: { ...where, status: { in: ["queued", "running"] } } }))) return;
    await sleep(100);
  }
}
