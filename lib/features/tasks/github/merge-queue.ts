// Merge queues, by GraphQL, which is the only API for them that GitHub Enterprise Server has too.
import { z } from "zod";
import type { GitHub } from "@/lib/features/shared/github-client";
import { askGraphQl, UnknownFieldError } from "./graphql";

const USES_QUEUE = `query UsesMergeQueue($id: ID!) {
  node(id: $id) { ... on PullRequest { isMergeQueueEnabled isInMergeQueue reviewDecision } }
}`;
const UsesQueue = z.object({
  node: z.object({
    isMergeQueueEnabled: z.boolean(),
    isInMergeQueue: z.boolean(),
    reviewDecision: z.string().nullable(),
  }),
});

export async function queueOf(github: GitHub, id: string): Promise<z.output<typeof UsesQueue>["node"]> {
  try {
    return (await askGraphQl(github, USES_QUEUE, { id }, UsesQueue)).node;
  } catch (error) {
    if (!(error instanceof UnknownFieldError)) throw error;
    return { isMergeQueueEnabled: false, isInMergeQueue: false, reviewDecision: null };
  }
}

const ENQUEUE = `mutation Enqueue($id: ID!, $sha: GitObjectID!) {
  enqueuePullRequest(input: { pullRequestId: $id, expectedHeadOid: $sha }) { mergeQueueEntry { id } }
}`;

/** GitHub refuses if the head is no longer `sha`, or if the branch's rules do not hold. */
export async function enqueuePull(github: GitHub, id: string, sha: string): Promise<void> {
  await askGraphQl(github, ENQUEUE, { id, sha }, z.object({ enqueuePullRequest: z.object({}) }));
}

const DEQUEUE = `mutation Dequeue($id: ID!) { dequeuePullRequest(input: { id: $id }) { clientMutationId } }`;

export async function dequeuePull(github: GitHub, id: string): Promise<void> {
  await askGraphQl(github, DEQUEUE, { id }, z.unknown());
}

const PLACE = `query PlaceInMergeQueue($id: ID!) {
  node(id: $id) { ... on PullRequest {
    state headRefOid baseRefName isInMergeQueue mergeCommit { oid }
    timelineItems(last: 1, itemTypes: [REMOVED_FROM_MERGE_QUEUE_EVENT]) {
      nodes { ... on RemovedFromMergeQueueEvent { reason } }
    }
  } }
}`;
const Place = z.object({
  node: z.object({
    state: z.string(),
    headRefOid: z.string(),
    baseRefName: z.string(),
    isInMergeQueue: z.boolean(),
    mergeCommit: z.object({ oid: z.string() }).nullable(),
    timelineItems: z.object({ nodes: z.array(z.object({ reason: z.string().nullable() }).nullable()).nullable() }),
  }),
});

export interface QueuePlace {
  readonly headSha: string;
  readonly base: string;
  readonly isQueued: boolean;
  readonly isClosed: boolean;
  readonly mergeSha: string | undefined;
  /** It has left the queue to be merged, and GitHub does not show the merge yet. */
  readonly isBeingMerged: boolean;
  /** GitHub's word for why it last left the queue, such as `failed checks`. */
  readonly leftBecause: string | undefined;
}

export async function placeOf(github: GitHub, id: string): Promise<QueuePlace> {
  const { state, headRefOid, baseRefName, isInMergeQueue, mergeCommit, timelineItems } = (
    await askGraphQl(github, PLACE, { id }, Place)
  ).node;
  const leftBecause = timelineItems.nodes?.[0]?.reason?.toLowerCase().replaceAll("_", " ").slice(0, 200);
  const hasLeftToMerge = state === "OPEN" && !isInMergeQueue && /^merged?$/.test(leftBecause ?? "");
  const mergeSha = state === "MERGED" ? mergeCommit?.oid : undefined;
  return {
    headSha: headRefOid,
    base: baseRefName,
    isQueued: isInMergeQueue,
    isClosed: state === "CLOSED",
    mergeSha,
    isBeingMerged: hasLeftToMerge || (state === "MERGED" && mergeSha === undefined),
    leftBecause,
  };
}
