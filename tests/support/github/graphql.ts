// The stand-in's GraphQL API, run against an extract of GitHub's schema.
import { buildSchema, graphql } from "graphql";
import { holds, inaccessibleTo, sees } from "./access";
import { graphQl } from "./conform";

let schema;

const failure = (type, message) => Object.assign(new Error(message), { type });

function rootOf(github, caller) {
  function pullOf(id, permission, level) {
    const pull = github.pulls.find(({ number }) => id === `PR_${number}`);
    if (!pull || !sees(github, caller, github.repositories[0]))
      throw failure("NOT_FOUND", "Could not resolve to a node");
    if (!holds(caller.permissions, permission, level)) throw failure("FORBIDDEN", inaccessibleTo(caller));
    return pull;
  }
  return {
    node({ id }) {
      const pull = pullOf(id, "pull_requests", "read");
      const { mergeSha, leftQueue: reason, threads = [] } = pull;
      return {
        __typename: "PullRequest",
        state: mergeSha ? "MERGED" : pull.state.toUpperCase(),
        headRefOid: pull.headSha ?? github.branches[pull.head],
        baseRefName: pull.base,
        mergeCommit: mergeSha && { oid: mergeSha },
        isMergeQueueEnabled: github.hasQueue,
        isInMergeQueue: Boolean(pull.isQueued),
        reviewDecision: pull.reviewDecision,
        reviewThreads: { nodes: threads },
        baseRef: { refUpdateRule: github.protection },
        timelineItems: { nodes: reason ? [{ __typename: "RemovedFromMergeQueueEvent", reason }] : [] },
      };
    },
    enqueuePullRequest({ input: { pullRequestId, expectedHeadOid } }) {
      const pull = pullOf(pullRequestId, "contents", "write");
      const fault =
        (!github.hasQueue && "Merge queues are not enabled") ||
        (pull.isQueued && "Pull request is already in the queue") ||
        (expectedHeadOid && expectedHeadOid !== github.branches[pull.head] && "Head branch was modified") ||
        pull.unmetRule;
      if (fault) throw failure("UNPROCESSABLE", fault);
      pull.isQueued = true;
      return { mergeQueueEntry: { id: `MQE_${pull.number}` } };
    },
    dequeuePullRequest({ input }) {
      const pull = pullOf(input.id, "contents", "write");
      if (!pull.isQueued) throw failure("UNPROCESSABLE", "Pull request is not in the queue");
      Object.assign(pull, { isQueued: false, leftQueue: "manual" });
      return {};
    },
  };
}

/** A document that GitHub's schema does not allow is thrown. */
export async function answerGraphQl(github, caller, { query: source, variables: variableValues }) {
  schema ??= buildSchema(graphQl);
  const { data, errors } = await graphql({ schema, source, variableValues, rootValue: rootOf(github, caller) });
  const invalid = errors?.find(({ originalError }) => !originalError?.type);
  if (invalid) throw invalid;
  return [200, { data, errors: errors?.map(({ message, originalError: { type } }) => ({ type, message })) }];
}
