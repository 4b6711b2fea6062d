import type { Toolbox } from "@/lib/features/agents/tool-access/toolbox";
import { agentsOf, type Principal } from "@/lib/guard/credentials/principal";
import { Refusal } from "@/lib/guard/refusal";
import { toolNeed } from "@/lib/scopes/tools";
import { judge, type Asker, type Judgement } from "./argument-rules/judge";
import type { Rulebook } from "./argument-rules/rulebook";
import type { Arguments } from "./send";

/** The decision is there so that the refusals log names the tool. */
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

export function enforceRules(tool: string, { outcome, rule }: Judgement): void {
  if (outcome === "refuse") throw new RuleRefusal(tool, rule?.reason ?? "A rule refuses this call.");
}

function askersOf(principal: Principal, toolbox: Toolbox, tool: string): Asker[] {
  const agents = agentsOf(principal);
  if (agents.length === 0) return [{ agent: undefined, isListed: false }];
  const listed = toolbox.approvalListsCovering(tool);
  return agents.map(({ name }, index) => ({ agent: name, isListed: listed[index] ?? true }));
}

/** For a call that scopes have let in. It throws if a rule refuses. */
export function judgeCall(
  rulebook: Rulebook,
  principal: Principal,
  toolbox: Toolbox,
  tool: string,
  args: Arguments,
): Judgement {
  const judgement = judge(rulebook, tool, () => args, askersOf(principal, toolbox, tool));
  enforceRules(tool, judgement);
  return judgement;
}
