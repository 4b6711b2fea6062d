import type { z } from "zod";
import type { Org } from "@/lib/guard/org";
import { invalid } from "@/lib/platform/api-error";
import type { Platform } from "@/lib/platform/platform";
import { patternFor, toolLayer } from "@/lib/scopes/tools";
import { evaluateRules, type CallingAgent } from "./evaluate";
import { loadRuleSet } from "./load";
import { checkRules } from "./rules";
import type { RuleResult, Trial, TrialView } from "./schemas";

async function askerFor({ db }: Org, name: string | undefined, tool: string): Promise<CallingAgent> {
  if (name === undefined) return { agent: undefined, isListed: false };
  const agent = await db.agent.findFirst({ where: { name }, select: { approvalTools: true } });
  if (!agent) throw invalid("agent", "is not the name of an agent");
  return { agent: name, isListed: patternFor(toolLayer("approval list", agent.approvalTools), tool) !== undefined };
}

/** What the rules and the agent's approval list would do with a call. Scopes and ceilings are not asked. */
export async function tryRules(
  platform: Platform,
  org: Org,
  { rules, tool, agent, arguments: args }: z.output<typeof Trial>,
): Promise<z.input<typeof TrialView>> {
  const ruleSet = rules ? checkRules(rules) : await loadRuleSet(platform, org.db);
  const asker = await askerFor(org, agent, tool);
  const heard: { result: RuleResult; error: string | null }[] = [];
  const witness = (result: RuleResult, error?: string) => heard.push({ result, error: error ?? null });
  const { outcome, rule } = evaluateRules(ruleSet, tool, () => args, [asker], witness);
  const otherwise = asker.isListed
    ? "No rule matches, and the tool is on the agent's approval list."
    : "No rule matches, so scopes and ceilings alone decide.";
  return {
    outcome,
    rule: rule?.name ?? null,
    reason: rule?.reason ?? otherwise,
    rules: ruleSet.map(({ name }, index) => ({ name, ...(heard[index] ?? { result: "not_reached", error: null }) })),
  };
}
