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
import { at, pruned, runStages, type ApplyContext, type Step } from "./steps";
import { toolSteps, type ToolPhase } from "./tool-steps";
import { KnownNames } from "./warnings/known-names";
import { warningsOfPlan } from "./warnings/of-plan";

/**
 * The order of a file's steps. Additions come before removals, so that a tool which only moves is never lost and
 * granted again. A ceiling is lifted before tools are set, and a new one is set after them, so that an exported `*`
 * stays `*` when it is applied to an empty organization.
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

function stagesOf(context: ApplyContext): Step[][] {
  const phased = [...toolSteps(context), ...agentSteps(context)];
  return [
    [...scopeSteps(context), ...roleSteps(context)],
    ...PHASES.map((phase) => phased.filter(([own]) => own === phase).map(([, step]) => step)),
    [...ruleSteps(context), ...mappingSteps(context)],
  ];
}

/**
 * Requires the right to read each section that the file has, since a plan of "no change" reveals what is stored. A
 * denied agent is refused whether or not it exists, so that is not revealed either.
 */
async function enforceReading(org: OrgChange, { file, tree }: ParsedFile): Promise<void> {
  for (const [section, need] of Object.entries(readNeeds(org)))
    if (file[section as Section] !== undefined) await at(tree, [section], () => enforceNeed(org, need));
  for (const name of file.agents?.keys() ?? [])
    await at(tree, ["agents", name], () => enforceOn(org, { type: "agent", name }, "read"));
}

/** Deleting a capability role takes it from its agents, which would quietly undo what the file says of them. */
async function assertRolesRemain(context: ApplyContext): Promise<void> {
  const { file, tree, current } = context;
  const remaining = new Set([...current.capability_roles.keys(), ...(file.capability_roles?.keys() ?? [])]);
  for (const name of pruned(context, "capability_roles")) remaining.delete(name);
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

  const before = { policy: current, known: await KnownNames.load(org) };
  const context = { ...parsed, org, router, current, prune };
  await assertRolesRemain(context);
  const stages = stagesOf(context);
  await runStages(context, stages);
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
  const known = changes.length > 0 ? await KnownNames.load(org) : before.known;
  const warnings = warningsOfPlan(parsed, before, { policy: after, known });
  return { changes, notes: notesOn(context, after, changes), warnings, fingerprint };
}
