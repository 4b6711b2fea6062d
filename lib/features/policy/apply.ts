import { enforceOn } from "@/lib/features/agents/definitions/access";
import type { OrgChange } from "@/lib/guard/org";
import { enforceNeed } from "@/lib/guard/refusal";
import type { Router } from "@/lib/http/router";
import { ApiError, invalid } from "@/lib/platform/api-error";
import { agentSteps, type AgentPhase } from "./agent-steps";
import { changesBetween } from "./changes";
import { mappingSteps, ruleSteps } from "./guardrail-steps";
import { notesOn } from "./notes";
import type { ParsedFile, Section } from "./policy-file";
import { roleSteps, scopeSteps } from "./role-steps";
import { fingerprintOf, readNeeds, takeSnapshot } from "./snapshot";
import { at, pruned, runStages, type Job, type Step } from "./steps";
import { toolSteps, type ToolPhase } from "./tool-steps";

/**
 * Giving comes before taking, so that a tool which only moves is never lost and granted again. A ceiling that is
 * lifted goes before tools and a new one after them, so that an exported `*` is still `*` in an empty organization.
 */
const PHASES: readonly (AgentPhase | ToolPhase)[] = [
  "deletedAgents",
  "groups",
  "agents",
  "moves",
  "changedCeilings",
  "newCapabilityRoles",
  "assignments",
  "tools",
  "givenCapabilityRoles",
  "changedCapabilityRoles",
  "unassignments",
  "newCeilings",
  "deletions",
];

function stagesOf(job: Job): Step[][] {
  const phased = [...toolSteps(job), ...agentSteps(job)];
  return [
    [...scopeSteps(job), ...roleSteps(job)],
    ...PHASES.map((phase) => phased.filter(([own]) => own === phase).map(([, step]) => step)),
    [...ruleSteps(job), ...mappingSteps(job)],
  ];
}

/** "No change" tells what is there. An agent is refused whether or not it exists, which hides that too. */
async function enforceReading(org: OrgChange, { file, tree }: ParsedFile): Promise<void> {
  for (const [section, need] of Object.entries(readNeeds(org)))
    if (file[section as Section] !== undefined) await at(tree, [section], () => enforceNeed(org, need));
  for (const name of file.agents?.keys() ?? [])
    await at(tree, ["agents", name], () => enforceOn(org, { type: "agent", name }, "read"));
}

/** Deleting a capability role takes it from its agents, which would quietly undo what the file says of them. */
async function assertRolesRemain(job: Job): Promise<void> {
  const { file, tree, current } = job;
  const remaining = new Set([...current.capability_roles.keys(), ...(file.capability_roles?.keys() ?? [])]);
  for (const name of pruned(job, "capability_roles")) remaining.delete(name);
  for (const [name, { capability_roles: roles }] of file.agents ?? []) {
    const missing = roles?.find((role) => !remaining.has(role));
    if (missing === undefined) continue;
    const reason = current.capability_roles.has(missing)
      ? `pruning would delete "${missing}", which is not under capability_roles`
      : `there is no capability role named "${missing}"`;
    await at(tree, ["agents", name, "capability_roles"], () => Promise.reject(invalid("role", reason)));
  }
}

export async function applyPolicy(
  org: OrgChange,
  router: Router,
  parsed: ParsedFile,
  { prune, fingerprint: expected }: { prune: boolean; fingerprint?: string | undefined },
) {
  await enforceReading(org, parsed);
  const current = await takeSnapshot(org);
  const fingerprint = fingerprintOf(current);
  if (expected !== undefined && expected !== fingerprint)
    throw new ApiError("conflict", "The policy on the server has changed since this plan was made. Plan again.");

  const job = { ...parsed, org, router, current, prune };
  await assertRolesRemain(job);
  const stages = stagesOf(job);
  await runStages(job, stages);
  const after = stages.flat().length > 0 ? await takeSnapshot(org) : current;
  const changes = changesBetween(current, after);
  if (changes.length > 0) {
    const count = (action: string) => changes.filter((change) => change.action === action).length;
    await org.audit("policy.applied", "policy", {
      created: count("create"),
      updated: count("update"),
      deleted: count("delete"),
    });
  }
  return { changes, notes: notesOn(job, after, changes), fingerprint };
}
