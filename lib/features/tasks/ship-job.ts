import { cancelApprovals } from "@/lib/features/approvals/cancel";
import { noteUnderWay, writeOutcome, type CallEnding } from "@/lib/features/approvals/outcome";
import { redeemApproval, type NotRedeemable } from "@/lib/features/approvals/redeem";
import { readApprovalState, type ApprovalState } from "@/lib/features/approvals/state";
import { GitHubError } from "@/lib/features/shared/github-error";
import { ownTasks } from "@/lib/features/shared/task-visibility";
import { enforceStoredCaller } from "@/lib/guard/background-work";
import { parseStoredCaller, type StoredCaller } from "@/lib/guard/credentials/stored-caller";
import { changeAs, type LockedOrg } from "@/lib/guard/org";
import type { Services } from "@/lib/http/route";
import { ApiError } from "@/lib/platform/api-error";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import type { Shipment } from "@/lib/platform/generated/client";
import type { JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import type { OrgData, OrgReader } from "@/lib/platform/org-data";
import { toStorable } from "@/lib/platform/storable";
import { need } from "@/lib/scopes/need";
import { getTask, type FullTask } from "./access";
import { changeTask, type Changes, type TaskContext } from "./change";
import { enqueuePull } from "./github/merge-queue";
import { deploy, mergePull } from "./github/pulls";
import { pullOf, type TaskPull } from "./pull";
import { QueueWatch } from "./queue-watch";
import { loadTaskSettings } from "./settings";
import { askToShip, assertShippable, SHIP_JOB } from "./ship";
import { submissionOf } from "./views";

const SHIP = need("ship:write");
/** How often a shipment in a merge queue checks that whoever asked for it still may. */
const QUEUE_TICK = 5 * SECOND;

/** GitHub refuses a merge with these words while it makes that merge or another, and asks for a second try. */
const MERGE_LATER = /merge already in progress|base branch was modified/i;

const refuse = (message: string) => new ApiError("conflict", message);

function mayPass(error: unknown): boolean {
  if (error instanceof GitHubError)
    return error.mayPass || (error.sourceStatus === 405 && MERGE_LATER.test(error.message));
  return !(error instanceof ApiError) || error.details.mergeableState === "unknown";
}

/** The seconds until GitHub's rate limit ends, if that is what the error is. */
const waitFor = (error: unknown) => (error instanceof GitHubError ? error.details.retryAfterSeconds : undefined);

function notApproved(reason: NotRedeemable, { resolvedBy, note }: ApprovalState): ApiError {
  if (reason === "rejected") return refuse(`${resolvedBy ?? ""} rejected it.${note}`);
  return refuse(reason === "spent" ? "Its approval has been used." : `Its approval is ${reason}.`);
}

/** Takes one shipment as far as it can go. Each step first looks at what has been done, so a crash repeats none. */
class Shipping {
  readonly #caller: StoredCaller;
  readonly #db: OrgData;
  readonly #isFirstAttempt: boolean;
  /** GitHub can finish a merge after its reply was lost, so once one has been sent only its refusal says that none was made. */
  #isKnownUnmerged = false;

  constructor(
    private readonly services: Services,
    private shipment: Shipment,
  ) {
    this.#caller = parseStoredCaller(shipment.storedCaller);
    this.#isFirstAttempt = shipment.status === "queued";
    this.#db = orgData(services.platform, shipment.orgId);
  }

  /** Returns how long to wait before going on, if it waits for an approval or in a merge queue. */
  async advance(): Promise<number | undefined> {
    const { platform } = this.services;
    const { taskId, headSha, status, queuedPullId } = this.shipment;
    if (status === "queued" && !(await this.#change((org) => this.#mayProceed(org)))) return MINUTE;
    const task = await getTask(this.#db, { id: taskId });
    if (queuedPullId !== null && this.shipment.mergeSha === null) return this.#followQueue(task, queuedPullId);
    const at = await pullOf(platform, this.#db, task);
    const { github, repository, pull } = at;

    const isAsShipped = pull.headSha === headSha && pull.base === submissionOf(task)?.pull?.base;
    const earlier = this.shipment.mergeSha ?? (status === "running" && isAsShipped ? pull.mergeSha : undefined);
    if (earlier !== undefined) return this.#finish(task, earlier, at);
    this.#isKnownUnmerged = this.#isFirstAttempt;
    const { shipRules } = await loadTaskSettings(this.#db);
    const { usesQueue } = await assertShippable(at, task, headSha, shipRules);
    if (!(await this.#change((org) => this.#begin(org, usesQueue ? pull.nodeId : null)))) return QUEUE_TICK;
    if (usesQueue) return this.#enterQueue(at);
    const merging = mergePull(github, repository, pull.number, headSha, shipRules.mergeMethod);
    return this.#finish(task, await this.#send(merging), at);
  }

  /** For the one request that can lead to the merge. */
  #send<T>(request: Promise<T>): Promise<T> {
    this.#isKnownUnmerged = false;
    return request.catch((error: unknown) => {
      this.#isKnownUnmerged = this.#isFirstAttempt && !mayPass(error);
      throw error;
    });
  }

  async #finish(task: FullTask, mergeSha: string, known?: TaskPull): Promise<number | undefined> {
    const { id, mode, environment } = this.shipment;
    this.shipment = await this.#db.shipment.update({ where: { id }, data: { mergeSha } });
    if (this.shipment.status !== "running") return undefined;
    if (mode === "merge_only") return this.end({ status: "succeeded" });
    await enforceStoredCaller(this.services, this.#caller, SHIP, "Deploying a task");
    const { github, repository } = known ?? (await pullOf(this.services.platform, this.#db, task));
    return this.end({ status: "succeeded", deploymentId: await deploy(github, repository, mergeSha, environment, id) });
  }

  async #enterQueue({ github, pull }: TaskPull): Promise<number> {
    const { id, headSha } = this.shipment;
    try {
      await this.#send(enqueuePull(github, pull.nodeId, headSha));
    } catch (error) {
      // A request that met the rate limit did nothing, and may be sent again.
      if (waitFor(error) !== undefined) await this.#db.shipment.update({ where: { id }, data: { queuedPullId: null } });
      else if (mayPass(error)) return QUEUE_TICK;
      throw error;
    }
    await this.#noteEnqueued();
    return QUEUE_TICK;
  }

  async #noteEnqueued(): Promise<void> {
    const { id, taskId, headSha, approvalId } = this.shipment;
    await this.#change(async (org) => {
      const where = { id, status: "running" as const, enqueuedAt: null };
      if ((await org.db.shipment.updateMany({ where, data: { enqueuedAt: org.now } })).count === 0) return;
      if (approvalId) await noteUnderWay(org.db, approvalId, "It is in GitHub's merge queue.");
      const task = await getTask(org.db, { id: taskId });
      await org.audit("task.ship_enqueued", task.identifier, { id: taskId, headSha });
      await changeTask(this.#contextOf(org), task, {}, `Put ${headSha.slice(0, 7)} in the merge queue.`, {
        changedFields: ["shipment"],
      });
    });
  }

  async #followQueue(task: FullTask, pullId: string): Promise<number | undefined> {
    const objection = await this.#taskToShip(this.#db, null).then(
      () => undefined,
      (error: unknown) => {
        if (error instanceof ApiError && error.status < 429) return error.message;
        throw error;
      },
    );
    const news = await new QueueWatch(this.services.platform, this.#db, task, this.shipment, pullId).look(objection);
    if (news.is === "merged") return this.#finish(task, news.mergeSha);
    if (news.is === "waiting") {
      if (news.isQueued && this.shipment.enqueuedAt === null) await this.#noteEnqueued();
      return QUEUE_TICK;
    }
    this.#isKnownUnmerged = news.is === "dropped";
    return this.end(
      { status: "failed", error: toStorable(news.reason) },
      news.is === "dropped" ? news.taskChanges : {},
    );
  }

  /**
   * A task whose merge went through is done, even if its deployment then failed. Nothing is ended if another copy of
   * the job has got further since this one read the shipment. It then returns when to look again.
   */
  async end(
    outcome: Pick<Shipment, "status"> & Partial<Pick<Shipment, "deploymentId" | "error">>,
    taskChanges: Changes = {},
  ): Promise<number | undefined> {
    const { id, taskId, status, queuedPullId, headSha, mergeSha, environment, approvalId } = this.shipment;
    return this.#change(async (org) => {
      const where = { id, status, queuedPullId, mergeSha };
      if ((await org.db.shipment.updateMany({ where, data: outcome })).count === 0) return QUEUE_TICK;
      if (approvalId) {
        await cancelApprovals(org, { id: approvalId });
        await writeOutcome(org.db, [approvalId], this.#endingOf(outcome));
      }
      const task = await getTask(org.db, { id: taskId });
      const unmerged = status === "running" && !this.#isKnownUnmerged ? "may not have been shipped" : "was not shipped";
      const merged = mergeSha === null ? `${headSha.slice(0, 7)} ${unmerged}.` : `Merged ${headSha.slice(0, 7)}.`;
      const more = outcome.error ?? (outcome.deploymentId ? `Asked for a deployment to ${environment}.` : "");
      const shipped = { shipStatus: outcome.status, operationId: id, targetEnvironment: environment };
      await org.audit(`task.ship_${outcome.status}`, task.identifier, { id: taskId, headSha, mergeSha });
      await changeTask(
        this.#contextOf(org),
        task,
        mergeSha === null ? taskChanges : { status: "done", blocker: null },
        `${merged} ${more}`.trim(),
        { shipped },
      );
      return undefined;
    });
  }

  /** Whether a request that could lead to the merge may have got through. */
  get mayHaveMerged(): boolean {
    return this.shipment.mergeSha === null && !this.#isKnownUnmerged;
  }

  #contextOf(org: LockedOrg): TaskContext {
    return { org, actor: this.#caller.actor, url: this.services.platform.config.url };
  }

  #endingOf({ status }: Pick<Shipment, "status">): CallEnding {
    if (status === "succeeded") return { outcome: "succeeded" };
    if (this.shipment.mergeSha !== null) return { outcome: "failed", reason: "It was merged, but not deployed." };
    if (this.#isKnownUnmerged) return { outcome: "did_not_run", reason: "GitHub did not merge it." };
    return { outcome: "may_have_run", reason: "Look on GitHub for whether it was merged." };
  }

  #change<T>(work: (org: LockedOrg) => Promise<T>): Promise<T | undefined> {
    return changeAs(this.services.platform, this.shipment.orgId, this.#caller.actor, work);
  }

  /** Whoever asked must still be allowed to, and the task must still be theirs and in review. */
  async #taskToShip(db: OrgReader, activity: string | null = "Shipping a task"): Promise<FullTask> {
    const caller = await enforceStoredCaller(this.services, this.#caller, SHIP, activity, db);
    const task = await getTask(db, { id: this.shipment.taskId });
    if (!(await db.task.count({ where: { AND: [ownTasks(caller), { id: task.id }] } })))
      throw refuse("The task was assigned to another agent.");
    if (task.status !== "in_review") throw refuse(`The task is ${task.status.replace("_", " ")} now.`);
    return task;
  }

  async #mayProceed(org: LockedOrg): Promise<boolean> {
    const task = await this.#taskToShip(org.db);
    const { requireApproval } = (await loadTaskSettings(org.db)).shipRules;
    if (this.shipment.approvalId === null && requireApproval) this.shipment = await askToShip(org, task, this.shipment);
    const { approvalId: id } = this.shipment;
    if (id === null) return true;
    const state = await readApprovalState(org.db, id, org.now);
    const { status } = state;
    if (status === "pending" || status === "approved") return status === "approved";
    throw notApproved(status, state);
  }

  /**
   * The last decision before the merge, under the org's lock. It spends the approval. With `queuedPullId`, it also
   * records that the pull request is about to be queued, so that no later attempt queues it again.
   */
  async #begin(org: LockedOrg, queuedPullId: string | null): Promise<boolean> {
    const { id } = this.shipment;
    const stored = await org.db.shipment.findUniqueOrThrow({ where: { id } });
    // Another copy of the job has got further since this one read the shipment.
    if (stored.status !== this.shipment.status || stored.queuedPullId !== null) return false;
    if (stored.status === "running") await this.#taskToShip(org.db);
    else {
      if (!(await this.#mayProceed(org))) return false;
      const { approvalId } = this.shipment;
      const redemption = approvalId === null ? undefined : await redeemApproval(org, approvalId);
      if (redemption && !redemption.isRedeemed) throw notApproved(redemption.reason, redemption.state);
    }
    const queueAskedAt = queuedPullId === null ? null : org.now;
    this.shipment = await org.db.shipment.update({
      where: { id },
      data: { status: "running", queuedPullId, queueAskedAt },
    });
    return true;
  }
}

export const shipWork: JobKind<Services> = {
  name: SHIP_JOB,
  concurrency: 4,
  async run(services, { orgId, subject: id, isLastAttempt }) {
    const shipment = await orgData(services.platform, orgId).shipment.findUnique({
      where: { id, orgId, status: { in: ["queued", "running"] } },
    });
    if (!shipment) return undefined;
    const shipping = new Shipping(services, shipment);
    try {
      return await shipping.advance();
    } catch (error) {
      const wait = waitFor(error);
      if (wait !== undefined) return wait * SECOND;
      if (mayPass(error) && !isLastAttempt) throw error;
      const reason =
        error instanceof ApiError ? error.message : "Something went wrong on the server. Its log has the cause.";
      const again = await shipping.end({
        status: "failed",
        error: toStorable(
          mayPass(error) && shipping.mayHaveMerged ? `${reason} Look on GitHub for whether it was merged.` : reason,
        ),
      });
      if (error instanceof ApiError || again !== undefined) return again;
      throw error;
    }
  },
};
