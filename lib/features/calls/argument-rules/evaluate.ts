import { describeFailure, toCel } from "./condition";
import { Meter } from "./meter";
import { coversTool, type CompiledRule, type RuleSet } from "./rule-set";
import type { Effect, RuleResult } from "./schemas";

/** An agent that a call passes through, or, with no name, a caller who is no agent. */
export interface CallingAgent {
  readonly agent: string | undefined;
  /** Whether its approval list covers the tool. */
  readonly isListed: boolean;
}

export interface RuleOutcome {
  readonly outcome: Effect;
  /** The rule that settled it, and a sentence that names it. With none, the approval list did. */
  readonly rule?: { readonly name: string; readonly reason: string };
}

/** Is called for each rule that is reached, in order. */
type RuleListener = (result: RuleResult, error?: string) => void;

const STRICTEST_FIRST: readonly Effect[] = ["refuse", "require_approval", "allow"];
const VERBS: Record<Effect, string> = { allow: "allows", refuse: "refuses", require_approval: "requires approval for" };

function settledBy({ name, effect, message }: CompiledRule): RuleOutcome {
  const reason = [`The rule "${name}" ${VERBS[effect]} this call.`, message].filter(Boolean).join(" ");
  return { outcome: effect, rule: { name, reason } };
}

function failedAt({ name }: CompiledRule, error: string): RuleOutcome {
  const reason = `The rule "${name}" could not be evaluated, and so refuses this call. ${error}.`;
  return { outcome: "refuse", rule: { name, reason } };
}

/**
 * Finds each calling agent's first matching rule, or else what its approval list says, and returns the strictest of
 * these.
 */
export function evaluateRules(
  ruleSet: RuleSet,
  tool: string,
  readArguments: () => unknown,
  agents: readonly CallingAgent[],
  listener?: RuleListener,
): RuleOutcome {
  const meter = new Meter();
  let args: unknown;

  function evaluateFor({ agent = "", isListed }: CallingAgent): RuleOutcome {
    for (const rule of ruleSet) {
      if (!coversTool(rule, tool)) listener?.("other_tool");
      else if (rule.agents.length > 0 && !rule.agents.includes(agent)) listener?.("other_caller");
      else {
        try {
          const holds = rule.holds({ args: (args ??= toCel(readArguments())), tool, agent }, meter);
          listener?.(holds ? "matched" : "not_matched");
          if (holds) return settledBy(rule);
        } catch (thrown) {
          const error = describeFailure(thrown);
          listener?.("failed", error);
          return failedAt(rule, error);
        }
      }
    }
    return { outcome: isListed ? "require_approval" : "allow" };
  }

  const rank = ({ outcome }: RuleOutcome) => STRICTEST_FIRST.indexOf(outcome);
  return agents.map(evaluateFor).reduce((strictest, next) => (rank(next) < rank(strictest) ? next : strictest));
}
