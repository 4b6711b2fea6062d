import { decideAsOwner } from "@/lib/features/agents/ownership";
import { nameCheck, toolChecks, toolLayers, type ToolCheck } from "@/lib/features/agents/tool-access/decide-tool";
import { builtInToolsOf } from "@/lib/features/runs/engine/built-in-tools";
import type { Holder, Holders } from "@/lib/guard/credentials/holders";
import type { AccessQuery } from "@/lib/scopes/access-query";
import { decide, type Decision } from "@/lib/scopes/decide";
import { decideAll, decideAny } from "@/lib/scopes/decide-many";
import { denialsOf, NOTHING, type Authority } from "@/lib/scopes/layer";
import type { Need } from "@/lib/scopes/need";

/** A question, with the layers that it is put to. */
export interface Check {
  readonly how: "one" | "some" | "all";
  readonly need: Need;
  readonly layers: Authority;
}

/** The same layers that the route, the gateway or the run would ask. */
export function checksOf(
  holders: Holders,
  { authority, policy }: Holder,
  { how, need, agent: name }: AccessQuery,
): Check[] {
  const denials = () => denialsOf("caller's denials", authority);
  const each = (checks: readonly ToolCheck[]) => checks.map((check): Check => ({ how: "one", ...check }));
  const tool = { name: need.action };
  if (how === "gateway") return each(toolChecks(authority, policy, tool));
  if (how === "offered") return each([nameCheck(authority, policy, { ...tool, cannotWait: true })]);
  if (how === "all" && need.resource === "tool") return [{ how, need, layers: toolLayers(authority, policy) }];
  if (how === "undenied") return [{ how: "one", need, layers: [denials()] }];
  if (how === "owner") return each([{ need: decideAsOwner(authority, need.id, need.action).need, layers: authority }]);
  if (how !== "run") return [{ how, need, layers: authority }];
  const agent = holders.agentNamed(name ?? "");
  if (!agent) return [{ how: "one", need, layers: NOTHING }];
  const builtIn = builtInToolsOf(agent, "anybody").find(({ name }) => name === tool.name);
  return each(toolChecks([denials()], holders.policyOf(agent), builtIn ?? tool));
}

export function decideCheck({ how, need, layers }: Check): Decision {
  if (how === "some") return decideAny(layers, need.resource, need.action);
  return how === "all" ? decideAll(layers, need) : decide(layers, need);
}

export function firstRefusal(
  holders: Holders,
  holder: Holder,
  questions: readonly AccessQuery[],
): Decision | undefined {
  return questions
    .flatMap((question) => checksOf(holders, holder, question))
    .map(decideCheck)
    .find(({ allowed }) => !allowed);
}

/** Equal for two holders exactly when no question about them can get different answers. */
export function signatureOf({ authority, policy }: Pick<Holder, "authority" | "policy">): string {
  return JSON.stringify([...authority, ...policy.layers, ...policy.gated].map(({ name, scopes }) => [name, scopes]));
}
