import { reachOf } from "@/lib/features/calls/argument-rules/reach";
import type { ArgumentRule } from "@/lib/features/calls/argument-rules/schemas";
import type { Snapshot } from "../snapshot";
import { formatPath, type Path } from "../yaml-tree";
import type { KnownNames, Problem } from "./known-names";
import type { Warning } from "./schemas";

export interface Finding extends Problem {
  readonly path: Path;
  /** The item of a list that it is about. */
  readonly text?: string;
}

function* inList(
  path: Path,
  list: readonly (string | null)[] | null,
  check: (text: string) => Problem | undefined,
): Generator<Finding> {
  for (const text of list ?? []) {
    const problem = text === null ? undefined : check(text);
    if (problem && text !== null) yield { ...problem, path, text };
  }
}

const inTools = (known: KnownNames, path: Path, tools: readonly string[] | null) =>
  inList(path, tools, (tool) => known.ofTool(tool));

export const inScopes = (known: KnownNames, path: Path, scopes: readonly string[] | null) =>
  inList(path, scopes, (scope) => known.ofScope(scope));

/** `pathOf` gives the path of the rule at an index. */
export function* inRules(
  known: KnownNames,
  rules: readonly ArgumentRule[],
  pathOf: (index: number) => Path,
): Generator<Finding> {
  const reaches = reachOf(rules);
  for (const [index, { tool, agents }] of rules.entries()) {
    const at = (field: keyof ArgumentRule) => [...pathOf(index), field];
    const never = (reason: string) => ({
      path: at("condition"),
      message: `This rule can never fire: ${reason}.`,
      suggest: () => undefined,
    });
    const { named = [], isNeverTrue, shadowedBy = [] } = reaches[index] ?? {};
    const namesOf = (wanted: string) => [
      ...new Set(named.filter(({ variable }) => variable === wanted).map(({ name }) => name)),
    ];
    yield* inTools(known, at("tool"), [tool]);
    yield* inList(at("agents"), agents, (name) => known.ofComponent("agent", name));
    yield* inTools(known, at("condition"), namesOf("tool"));
    yield* inList(at("condition"), namesOf("agent"), (name) => known.ofComponent("agent", name));
    if (isNeverTrue) yield never("its condition is false for every call that it covers");
    if (shadowedBy.length === 0) continue;
    const earlier = shadowedBy.map((name) => `"${name}"`).join(" or ");
    yield never(`every call that it would match is settled first by ${earlier}`);
  }
}

/** A rule's path has its name, since its index differs between a file and the server. */
export function* inPolicy(known: KnownNames, policy: Snapshot): Generator<Finding> {
  const rules = policy.argument_rules;
  yield* inRules(known, rules, (index) => ["argument_rules", rules[index]?.name ?? ""]);
  for (const [name, agent] of policy.agents) {
    const at = (field: keyof typeof agent) => ["agents", name, field];
    yield* inList(at("backend"), [agent.backend], (backend) => known.ofBackend(backend));
    yield* inTools(known, at("approval_required_tools"), agent.approval_required_tools);
    yield* inTools(known, at("tools"), agent.tools);
    yield* inScopes(known, at("scope_ceiling"), agent.scope_ceiling);
  }
  for (const [name, { scopes }] of policy.roles) yield* inScopes(known, ["roles", name, "scopes"], scopes);
  for (const [name, { tools }] of policy.capability_roles)
    yield* inTools(known, ["capability_roles", name, "tools"], tools);
  for (const [name, group] of policy.groups)
    yield* inTools(known, ["groups", name, "tool_ceiling"], group.tool_ceiling);
  yield* inTools(known, ["tool_ceiling"], policy.tool_ceiling);
  for (const [pattern, scopes] of policy.scope_mappings) yield* inScopes(known, ["scope_mappings", pattern], scopes);
}

export function toWarning(finding: Finding, line: number | null = null): Warning {
  const suggestion = finding.suggest() ?? null;
  const message = suggestion === null ? finding.message : `${finding.message} Did you mean "${suggestion}"?`;
  return { path: formatPath(finding.path), line, message, suggestion };
}
