// GitHub's own verdict on a merge. An administrator's token, or an app that may bypass rules, could merge in spite of it.
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { everyPage, repoOf } from "@/lib/features/shared/github-client";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { TaskPull } from "../pull";
import type { CommitChecks } from "./checks";
import { askGraphQl } from "./graphql";
import { queueOf } from "./merge-queue";
import { getPull } from "./pulls";

const UNKNOWN_RETRIES = 3;

export interface Mergeability {
  readonly state: string;
  readonly usesQueue: boolean;
  /** Why it cannot be merged, if it cannot. */
  readonly obstacle: string | undefined;
}

const PROTECTION = `query Protection($id: ID!) {
  node(id: $id) { ... on PullRequest {
    reviewThreads(last: 100) { nodes { isResolved } }
    baseRef { refUpdateRule { requiredStatusCheckContexts requiresConversationResolution requiresSignatures } }
  } }
}`;
const Rule = z.object({
  requiredStatusCheckContexts: z.array(z.string().nullable()).nullable(),
  requiresConversationResolution: z.boolean(),
  requiresSignatures: z.boolean(),
});
const Protection = z.object({
  node: z.object({
    reviewThreads: z.object({ nodes: z.array(z.object({ isResolved: z.boolean() }).nullable()) }),
    baseRef: z.object({ refUpdateRule: Rule.nullable() }).nullable(),
  }),
});

const REVIEW_CAUSES: Partial<Record<string, string>> = {
  REVIEW_REQUIRED: "It needs another approving review, such as a code owner's.",
  CHANGES_REQUESTED: "A reviewer asks for changes.",
};

/** These reads only improve a refusal's words, so it does without one that fails. */
function orNothing(error: unknown): undefined {
  if (error instanceof ApiError) return undefined;
  throw error;
}

/** GitHub says only `blocked`. The cause is worked out from the branch's protection and its rulesets. */
async function causesOfBlock({ github, repository, pull }: TaskPull, { checks }: CommitChecks): Promise<string[]> {
  const protection = (await askGraphQl(github, PROTECTION, { id: pull.nodeId }, Protection).catch(orNothing))?.node;
  const classic = protection?.baseRef?.refUpdateRule;
  const branch = { ...repoOf(repository), branch: pull.base, per_page: 100 };
  const pages = github.paginate.iterator("GET /repos/{owner}/{repo}/rules/branches/{branch}", branch);
  const rules = (await everyPage(pages).catch(orNothing)) ?? [];
  const has = (type: string) => rules.some((rule) => rule.type === type);

  const required = rules.flatMap((rule) =>
    rule.type === "required_status_checks" ? (rule.parameters?.required_status_checks ?? []) : [],
  );
  const absent = [...(classic?.requiredStatusCheckContexts ?? []), ...required.map(({ context }) => context)].filter(
    (context) => context !== null && !checks.some(({ name }) => name === context),
  );
  const mustResolve =
    classic?.requiresConversationResolution === true ||
    rules.some((rule) => rule.type === "pull_request" && rule.parameters?.required_review_thread_resolution);
  const unresolved = protection?.reviewThreads.nodes.filter((thread) => thread?.isResolved === false).length ?? 0;

  const causes: string[] = [];
  if (absent.length > 0) causes.push(`Required checks have not run: ${[...new Set(absent)].slice(0, 20).join(", ")}.`);
  if (mustResolve && unresolved > 0) causes.push(`Its conversations must be resolved (${unresolved} open).`);
  if (classic?.requiresSignatures === true || has("required_signatures")) causes.push("Its commits must be signed.");
  if (has("required_deployments")) causes.push("It must be deployed first.");
  if (has("update")) causes.push("Only those who may bypass its rules can change the branch.");
  return causes;
}

/** The first read after a push only starts GitHub's work on it. */
async function settledState({ github, repository, pull }: TaskPull): Promise<string> {
  let state = pull.mergeableState;
  for (let tries = 0; state === "unknown" && tries < UNKNOWN_RETRIES; tries++) {
    await sleep((SECOND / 5) * 2 ** tries);
    const again = await getPull(github, repository, pull.number);
    if (again.headSha === pull.headSha) state = again.mergeableState;
  }
  return state;
}

export async function mergeabilityOf(at: TaskPull, ci: CommitChecks): Promise<Mergeability> {
  const { base, nodeId } = at.pull;
  const state = await settledState(at);
  const { isMergeQueueEnabled: usesQueue, isInMergeQueue, reviewDecision } = await queueOf(at.github, nodeId);

  async function findObstacle(): Promise<string | undefined> {
    if (at.isArchived) return "The repository is archived.";
    if (isInMergeQueue) return "Somebody else has put the pull request in the merge queue.";
    switch (state) {
      case "clean":
      case "has_hooks":
        return undefined;
      case "unstable":
        // GitHub goes on counting a cancelled run whose workflow has passed since.
        return ci.hasSuperseded ? undefined : "GitHub knows of a check that has not passed, which Ambit cannot see.";
      case "behind":
        return usesQueue ? undefined : `The branch is behind ${base}, and must be brought up to date with it.`;
      case "dirty":
        return `The branch conflicts with ${base}.`;
      case "draft":
        return "The pull request is a draft.";
      case "unknown":
        return "GitHub is still working out whether it can be merged. Try again in a moment.";
      case "blocked": {
        const review = REVIEW_CAUSES[reviewDecision ?? ""];
        // A queue can itself be what blocks a direct merge. It takes in nothing that breaks another rule, from anybody.
        if (usesQueue && review === undefined) return undefined;
        const causes = [review ?? [], await causesOfBlock(at, ci)].flat();
        return `The rules of ${base} on GitHub block the merge. ${causes.join(" ") || "The pull request's page says which."}`;
      }
      default:
        return `GitHub calls the merge "${state.slice(0, 50)}", which Ambit does not know to be safe.`;
    }
  }
  return { state, usesQueue, obstacle: await findObstacle() };
}
