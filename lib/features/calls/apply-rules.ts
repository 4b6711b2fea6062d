import type { Toolbox } from "@/lib/features/agents/tool-access/toolbox";
import { agentsOf, type Principal } from "@/lib/guard/credentials/principal";
import { Refusal } from "@/lib/guard/refusal";
import { toolNeed } from "@/lib/scopes/tools";
import { evaluateRules, type CallingAgent, type RuleOutcome } from "./argument-rules/evaluate";
import { coversTool, type RuleSet } from "./argument-rules/rule-set";
import type { Arguments } from "./send";

/** A refusal by a rule on arguments. It carries a decision only so that the refusals log names the tool. */
export class RuleRefusal extends Refusal {
  constructor(tool: string, reason: string) {
    super(
      "forbidden",
      reason,
      {},
      {
        allowed: false,
        need: toolNeed(tool),
        layer: "approval list",
        matchedScope: undefined,
        prerequisite: undefined,
      },
    );
  }
}

export function enforceRules(tool: string, { outcome, rule }: RuleOutcome): void {
  if (outcome === "refuse") throw new RuleRefusal(tool, rule?.reason ?? "A rule refuses this call.");
}

function callingAgentsOf(principal: Principal, toolbox: Toolbox, tool: string): CallingAgent[] {
  const agents = agentsOf(principal);
  if (agents.length === 0) return [{ agent: undefined, isListed: false }];
  const listed = toolbox.approvalListsCovering(tool);
  return agents.map(({ name }, index) => ({ agent: name, isListed: listed[index] ?? true }));
}

/** For a call that scopes have let in. It throws if a rule refuses. */
export function applyRules(
  ruleSet: RuleSet,
  principal: Principal,
  toolbox: Toolbox,
  tool: string,
  args: Arguments,
): RuleOutcome {
  const ruleOutcome = evaluateRules(ruleSet, tool, () => args, callingAgentsOf(principal, toolbox, tool));
  enforceRules(tool, ruleOutcome);
  return ruleOutcome;
}

/** Whether any rule is about this tool and a call through these agents, whatever the arguments. */
export function anyRuleCovers(ruleSet: RuleSet, agents: readonly string[], tool: string): boolean {
  return ruleSet.some(
    (rule) =>
      coversTool(rule, tool) && (rule.agents.length === 0 || agents.some((agent) => rule.agents.includes(agent))),
  );
}
