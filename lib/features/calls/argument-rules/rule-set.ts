import type { Layer } from "@/lib/scopes/layer";
import { patternFor, toolLayer } from "@/lib/scopes/tools";
import { Compiler, describeFailure, type Condition } from "./condition";
import type { ArgumentRule } from "./schemas";

export interface CompiledRule extends ArgumentRule {
  readonly tools: Layer;
  readonly holds: Condition;
}

export type RuleSet = readonly CompiledRule[];

/** A rule that does not compile stays in its place, and fails each call that reaches it. */
export function compileRules(
  rules: readonly ArgumentRule[],
  onProblem?: (index: number, reason: string) => void,
): RuleSet {
  if (rules.length === 0) return [];
  const compiler = new Compiler();
  return rules.map((rule, index) => {
    let holds: Condition;
    try {
      holds = compiler.compile(rule.condition);
    } catch (error) {
      onProblem?.(index, describeFailure(error));
      holds = () => {
        throw error;
      };
    }
    return { ...rule, tools: toolLayer("approval list", [rule.tool]), holds };
  });
}

export const coversTool = (rule: CompiledRule, tool: string): boolean => patternFor(rule.tools, tool) !== undefined;
