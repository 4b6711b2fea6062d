// Follows a shipment through GitHub's merge queue. GitHub merges it minutes or hours later and does not ask again, so
// the only way to stop it is to take it out.
import type { GitHub } from "@/lib/features/shared/github-client";
import { answered, GitHubError } from "@/lib/features/shared/github-error";
import type { LockedOrg } from "@/lib/guard/org";
import { ApiError } from "@/lib/platform/api-error";
import { DAY, HOUR, MINUTE } from "@/lib/platform/clock";
import type { Shipment } from "@/lib/platform/generated/client";
import { wake } from "@/lib/platform/jobs";
import type { OrgData } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { FullTask } from "./access";
import type { Changes } from "./change";
import { listChecks, overallOf } from "./github/checks";
import { GitHubConnection } from "./github/connection";
import { dequeuePull, placeOf, type QueuePlace } from "./github/merge-queue";
import { decisionOf, listReviews, objectionIn } from "./github/reviews";
import { loadTaskSettings } from "./settings";
import { submissionOf } from "./views";

/** How often GitHub is asked, if no webhook comes. */
const ASK_EVERY = MINUTE;
/** Longer than the request that queues it can take, in case another copy of the job is still sending that. */
const ENQUEUED_WITHIN = 5 * MINUTE;
const MAX_WAIT = DAY;
/** How long past that GitHub may be out of reach before the shipment ends without its answer. */
const MAX_OVERTIME = HOUR;

export type QueueNews =
  | { readonly is: "waiting"; readonly isQueued?: boolean }
  | { readonly is: "merged"; readonly mergeSha: string }
  | { readonly is: "dropped"; readonly reason: string; readonly taskChanges?: Changes }
  /** Whether it will still be merged is not known. */
  | { readonly is: "lost"; readonly reason: string };

const mayPass = (error: unknown) => error instanceof GitHubError && error.mayPass;

/** Has a shipment that is in the merge queue ask GitHub now. */
export async function recheckQueued(org: LockedOrg, { shipments: [shipment] }: FullTask): Promise<void> {
  if (shipment?.status !== "running" || shipment.queuedPullId === null) return;
  await org.db.shipment.update({ where: { id: shipment.id }, data: { queueCheckedAt: null } });
  await wake(org, shipment.id);
}

export class QueueWatch {
  constructor(
    private readonly platform: Platform,
    private readonly db: OrgData,
    private readonly task: FullTask,
    private readonly shipment: Shipment,
    private readonly pullId: string,
  ) {}

  /** `objection` is why Ambit itself would no longer let it be merged, if there is one. */
  async look(objection: string | undefined): Promise<QueueNews> {
    const { id, queueCheckedAt } = this.shipment;
    const now = this.platform.clock();
    const reason = objection ?? (this.#age() > MAX_WAIT ? "It was in the merge queue for a day." : undefined);
    if (reason === undefined && queueCheckedAt && now - queueCheckedAt.getTime() < ASK_EVERY) return { is: "waiting" };
    await this.db.shipment.update({ where: { id }, data: { queueCheckedAt: new Date(now) } });
    try {
      const { repository, repositoryId } = this.task;
      const connection = await GitHubConnection.of(this.platform, this.db);
      const github = connection.clientFor({ name: repository ?? "", id: repositoryId });
      const looking = reason === undefined ? this.#check(github) : this.#withdraw(github, reason);
      return await looking.catch((error: unknown) => {
        if (!(error instanceof ApiError) || mayPass(error)) throw error;
        // What Ambit can no longer follow must not stay queued.
        return this.#withdraw(github, reason ?? error.message);
      });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (mayPass(error) && this.#age() < MAX_WAIT + MAX_OVERTIME) return { is: "waiting" };
      const advice = "It may still be in the merge queue, and be merged. Look on GitHub.";
      return { is: "lost", reason: [reason ?? [], error.message, advice].flat().join(" ") };
    }
  }

  #age(): number {
    return this.platform.clock() - (this.shipment.queueAskedAt?.getTime() ?? 0);
  }

  #isIntoItsBase({ base }: QueuePlace): boolean {
    return base === submissionOf(this.task)?.pull?.base;
  }

  async #check(github: GitHub): Promise<QueueNews> {
    const place = await placeOf(github, this.pullId);
    if (!place.isQueued) return this.#afterLeaving(place);
    const objection = await this.#findObjection(github, place);
    return objection === undefined ? { is: "waiting", isQueued: true } : this.#withdraw(github, objection);
  }

  /** The ship rules go on holding. A check that is run again is no objection until it fails. */
  async #findObjection(github: GitHub, place: QueuePlace): Promise<string | undefined> {
    const { headSha } = this.shipment;
    if (place.headSha !== headSha) return `The branch has moved to ${place.headSha}.`;
    if (!this.#isIntoItsBase(place)) return `The pull request now goes into ${place.base}.`;
    const [repository, number] = [this.task.repository ?? "", this.task.prNumber ?? 0];
    const { requiredReviews } = (await loadTaskSettings(this.db)).shipRules;
    try {
      if (overallOf((await listChecks(github, repository, headSha)).checks) === "failed") return "A check has failed.";
      const review = decisionOf((await listReviews(github, repository, number, headSha)).verdicts, requiredReviews);
      return review.outcome === "approved" ? undefined : objectionIn(review);
    } catch (error) {
      if (!(error instanceof ApiError) || mayPass(error)) throw error;
      return `Its checks and reviews cannot be read. ${error.message}`;
    }
  }

  /** It uses only GraphQL, whose rate limit an agent's polling of CI cannot use up. */
  async #withdraw(github: GitHub, reason: string): Promise<QueueNews> {
    let place = await placeOf(github, this.pullId);
    if (!place.isQueued) return this.#afterLeaving(place, reason);
    // The queue may have merged it in between, and then refuses this.
    const refusal = await dequeuePull(github, this.pullId).catch((error: unknown) => error as Error);
    place = await placeOf(github, this.pullId);
    if (!place.isQueued) return this.#afterLeaving(place, `${reason} It was taken out of the merge queue.`, true);
    const isHopeless = answered(refusal, 403) || this.#age() > MAX_WAIT + MAX_OVERTIME;
    if (!isHopeless) return { is: "waiting", isQueued: true };
    throw refusal ?? new ApiError("bad_gateway", "GitHub did not take it out.");
  }

  #afterLeaving(place: QueuePlace, reason?: string, wasQueued = this.shipment.enqueuedAt !== null): QueueNews {
    const { headSha, mergeSha, isBeingMerged, isClosed, leftBecause } = place;
    const hasMoved = headSha !== this.shipment.headSha;
    if (mergeSha !== undefined) {
      if (!this.#isIntoItsBase(place)) return { is: "dropped", reason: `Somebody else merged it into ${place.base}.` };
      if (!hasMoved) return { is: "merged", mergeSha };
      const taskChanges = { status: "done" as const, blocker: null };
      return { is: "dropped", reason: `Somebody else merged the later commit ${headSha}.`, taskChanges };
    }
    if (isBeingMerged)
      return this.#age() < MAX_WAIT ? { is: "waiting" } : { is: "lost", reason: "GitHub did not finish the merge." };
    if (isClosed) {
      const taskChanges = this.task.status === "in_review" ? { status: "in_progress" as const } : {};
      return { is: "dropped", reason: "The pull request was closed without a merge.", taskChanges };
    }
    if (hasMoved) return { is: "dropped", reason: reason ?? `The branch has moved to ${headSha}.` };
    if (wasQueued)
      return {
        is: "dropped",
        reason: reason ?? `It was dropped from the merge queue: ${leftBecause ?? "no reason given"}.`,
      };
    // It is never queued a second time, since the first may have counted, and somebody may have taken it out.
    if (this.#age() < ENQUEUED_WITHIN) return { is: "waiting" };
    return {
      is: "dropped",
      reason: reason ?? "GitHub did not answer when it was queued, and it is not in the merge queue.",
    };
  }
}
