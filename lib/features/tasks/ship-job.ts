import { cancelApprovals } from "@/lib/features/approvals/cancel";
import { writeOutcome, type CallEnding } from "@/lib/features/approvals/outcome";
import { redeemApproval, type NotRedeemable } from "@/lib/features/approvals/redeem";
import { readApprovalState, type ApprovalState } from "@/lib/features/approvals/state";
import { GitHubError } from "@/lib/features/shared/github-client";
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
import { toStorable } from "@/lib/platform/storable";
import { need } from "@/lib/scopes/need";
import { getTask, type FullTask } from "./access";
import { changeTask } from "./change";
import { deploy, mergePull } from "./github/pulls";
import { pullOf } from "./pull";
import { loadTaskSettings } from "./settings";
import { askToShip, assertShippable, SHIP_JOB } from "./ship";

const SHIP = need("ship:write");

const refuse = (message: string) => new ApiError("conflict", message);

const mayPass = (error: unknown) => (error instanceof GitHubError ? error.mayPass : !(error instanceof ApiError));

function notApproved(reason: NotRedeemable, { resolvedBy, note }: ApprovalState): ApiError {
  if (reason === "rejected") return refuse(`${resolvedBy ?? ""} rejected it.${note}`);
  return refuse(reason === "spent" ? "Its approval has been used." : `Its approval is ${reason}.`);
}

/** Takes one shipment as far as it can go. Each step first looks at what has been done, so a crash repeats none. */
class Shipping {
  readonly #caller: StoredCaller;
  /** An earlier attempt may have merged, so this is false until GitHub says that none has. */
  #isKnownUnmerged = false;

  constructor(
    private readonly services: Services,
    private shipment: Shipment,
  ) {
    this.#caller = parseStoredCaller(shipment.storedCaller);
  }

  /** False while it waits for an approval. */
  async advance(): Promise<boolean> {
    const { platform } = this.services;
    const { id, orgId, taskId, headSha, mode, environment, status } = this.shipment;
    const db = orgData(platform, orgId);
    if (status === "queued" && !(await this.#change((org) => this.#mayProceed(org)))) return false;
    const task = await getTask(db, { id: taskId });
    const at = await pullOf(platform, db, task);
    const { github, repository, pull } = at;

    let mergeSha =
      this.shipment.mergeSha ?? (status === "running" && pull.headSha === headSha ? pull.mergeSha : undefined);
    if (mergeSha === undefined) {
      this.#isKnownUnmerged = true;
      const { shipRules } = await loadTaskSettings(db);
      await assertShippable(at, task, headSha, shipRules);
      if (!(await this.#change((org) => this.#begin(org)))) return false;
      this.#isKnownUnmerged = false;
      mergeSha = await mergePull(github, repository, pull.number, headSha, shipRules.mergeMethod).catch(
        (error: unknown) => {
          this.#isKnownUnmerged = !mayPass(error);
          throw error;
        },
      );
    }
    this.shipment = await db.shipment.update({ where: { id }, data: { mergeSha } });
    if (mode === "merge_only") return this.end({ status: "succeeded" });
    await enforceStoredCaller(this.services, this.#caller, SHIP, "Deploying a task");
    return this.end({ status: "succeeded", deploymentId: await deploy(github, repository, mergeSha, environment, id) });
  }

  /** A task whose merge went through is done, even if its deployment then failed. */
  async end(outcome: Pick<Shipment, "status"> & Partial<Pick<Shipment, "deploymentId" | "error">>): Promise<true> {
    const { id, taskId, headSha, mergeSha, environment, approvalId } = this.shipment;
    await this.#change(async (org) => {
      const hasBegun = (await org.db.shipment.count({ where: { id, status: "running" } })) > 0;
      if (
        (await org.db.shipment.updateMany({ where: { id, status: { in: ["queued", "running"] } }, data: outcome }))
          .count === 0
      )
        return;
      if (approvalId) {
        await cancelApprovals(org, { id: approvalId });
        await writeOutcome(org.db, [approvalId], this.#endingOf(outcome));
      }
      const task = await getTask(org.db, { id: taskId });
      const unmerged = hasBegun && !this.#isKnownUnmerged ? "may not have been shipped" : "was not shipped";
      const merged = mergeSha === null ? `${headSha.slice(0, 7)} ${unmerged}.` : `Merged ${headSha.slice(0, 7)}.`;
      const more = outcome.error ?? (outcome.deploymentId ? `Asked for a deployment to ${environment}.` : "");
      const context = { org, actor: this.#caller.actor, url: this.services.platform.config.url };
      const shipped = { shipStatus: outcome.status, operationId: id, targetEnvironment: environment };
      await org.audit(`task.ship_${outcome.status}`, task.identifier, { id: taskId, headSha, mergeSha });
      await changeTask(
        context,
        task,
        mergeSha === null ? {} : { status: "done", blocker: null },
        `${merged} ${more}`.trim(),
        { shipped },
      );
    });
    return true;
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
  async #taskToShip(org: LockedOrg): Promise<FullTask> {
    const caller = await enforceStoredCaller(this.services, this.#caller, SHIP, "Shipping a task", org.db);
    const task = await getTask(org.db, { id: this.shipment.taskId });
    if (!(await org.db.task.count({ where: { AND: [ownTasks(caller), { id: task.id }] } })))
      throw refuse("The task was assigned to another agent.");
    if (task.status !== "in_review") throw refuse(`The task is ${task.status.replace("_", " ")} now.`);
    return task;
  }

  async #mayProceed(org: LockedOrg): Promise<boolean> {
    const task = await this.#taskToShip(org);
    const { requireApproval } = (await loadTaskSettings(org.db)).shipRules;
    if (this.shipment.approvalId === null && requireApproval) this.shipment = await askToShip(org, task, this.shipment);
    const { approvalId: id } = this.shipment;
    if (id === null) return true;
    const state = await readApprovalState(org.db, id, org.now);
    const { status } = state;
    if (status === "pending" || status === "approved") return status === "approved";
    throw notApproved(status, state);
  }

  /** The last decision before the merge, under the org's lock. It spends the approval. */
  async #begin(org: LockedOrg): Promise<boolean> {
    const { id } = this.shipment;
    const { status } = await org.db.shipment.findUniqueOrThrow({ where: { id } });
    // If the shipment was queued when this job read it, another copy of the job has started the merge since.
    if (status === "running") return this.shipment.status === "running" && Boolean(await this.#taskToShip(org));
    if (status !== "queued" || !(await this.#mayProceed(org))) return false;
    const { approvalId } = this.shipment;
    if (approvalId !== null) {
      const redemption = await redeemApproval(org, approvalId);
      if (!redemption.isRedeemed) throw notApproved(redemption.reason, redemption.state);
    }
    await org.db.shipment.update({ where: { id }, data: { status: "running" } });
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
      return (await shipping.advance()) ? undefined : MINUTE;
    } catch (error) {
      const wait = error instanceof GitHubError ? error.details.retryAfterSeconds : undefined;
      if (wait !== undefined) return wait * SECOND;
      if (mayPass(error) && !isLastAttempt) throw error;
      const reason =
        error instanceof ApiError ? error.message : "Something went wrong on the server. Its log has the cause.";
      await shipping.end({
        status: "failed",
        error: toStorable(mayPass(error) ? `${reason} Look on GitHub for whether it was merged.` : reason),
      });
      if (error instanceof ApiError) return undefined;
      throw error;
    }
  },
};
