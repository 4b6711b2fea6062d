import { evaluateRules, type CallingAgent, type RuleOutcome } from "./argument-rules/evaluate";
import { coversTool, type CompiledRule, type RuleSet } from "./argument-rules/rule-set";

interface Foreseen {
  /** The rules that a call reaches, and whose conditions read its arguments. */
  readonly undecided: readonly CompiledRule[];
  /** What becomes of a call that matches none of those. */
  readonly otherwise: RuleOutcome;
}

/**
 * Evaluates the rules as a call would, before its arguments are known. A condition that ends without reading them,
 * such as `true` or `agent == "web"`, gives the same result for every call.
 */
export function foreseeRules(ruleSet: RuleSet, tool: string, agent: CallingAgent): Foreseen {
  const undecided: CompiledRule[] = [];

  function watching(rule: CompiledRule): CompiledRule {
    const holds: CompiledRule["holds"] = (facts, meter) => {
      const watched = {
        ...facts,
        get args() {
          if (!undecided.includes(rule)) undecided.push(rule);
          return facts.args;
        },
      };
      try {
        return rule.holds(watched, meter) && !undecided.includes(rule);
      } catch (error) {
        if (undecided.includes(rule)) return false;
        throw error;
      }
    };
    return { ...rule, holds };
  }

  const covering = ruleSet.filter((rule) => coversTool(rule, tool));
  return { otherwise: evaluateRules(covering.map(watching), tool, () => ({}), [agent]), undecided };
}
