import { isDeepStrictEqual } from "node:util";
import { checkRules, setArgumentRules } from "@/lib/features/calls/argument-rules/rules";
import { ArgumentRules } from "@/lib/features/calls/argument-rules/schemas";
import { setMappings } from "@/lib/features/org/mappings/mappings";
import { readMappings } from "@/lib/guard/mappings";
import { invalid } from "@/lib/platform/api-error";
import { formatPattern, parsePattern } from "@/lib/scopes/mappings";
import { sorted } from "./snapshot";
import { differs, type ApplyContext, type Step } from "./steps";

const needs = "guardrails:write";
const MAX_MAPPINGS = 1000;

/** Rules go in the file's order. One that the file does not list keeps its place, since an earlier rule can mask a later. */
export function* ruleSteps({ org, file, current, prune }: ApplyContext): Generator<Step> {
  const listed = file.argument_rules;
  if (!listed) return;
  const wanted = [...listed];
  for (const [index, rule] of current.argument_rules.entries())
    if (!prune && !listed.some(({ name }) => name === rule.name)) wanted.splice(index, 0, rule);
  if (isDeepStrictEqual(wanted, current.argument_rules)) return;

  const run = async () => {
    // The file's rules are checked alone first, so that an error's index refers to the file.
    checkRules(listed);
    const [issue] = ArgumentRules.safeParse(wanted).error?.issues ?? [];
    if (issue) throw invalid("rules", `${issue.message}, with those on the server`);
    await setArgumentRules(org, wanted);
  };
  yield { path: ["argument_rules"], needs, run };
}

function spelling(text: string): string {
  const pattern = parsePattern(text);
  return pattern ? formatPattern(pattern) : text;
}

export function* mappingSteps({ org, router, file, current, prune }: ApplyContext): Generator<Step> {
  const listed = file.scope_mappings;
  if (!listed) return;
  const patterns = new Set([...listed.keys()].map(spelling));
  const kept = prune ? [] : [...current.scope_mappings].filter(([text]) => !patterns.has(spelling(text)));
  const wanted = new Map([...kept, ...listed].map(([text, scopes]) => [text, sorted(scopes)]));
  if (isDeepStrictEqual(wanted, current.scope_mappings)) return;

  const run = async () => {
    if (wanted.size > MAX_MAPPINGS) throw invalid("mappings", `would make more than ${MAX_MAPPINGS} patterns`);
    // The granting check takes a list in another order for a changed one.
    const stored = new Map(Object.entries(await readMappings(org.db)));
    const written = [...wanted].map(([text, scopes]) => {
      const same = differs(scopes, current.scope_mappings.get(text)) ? undefined : stored.get(text);
      return [text, same ?? scopes] as const;
    });
    await setMappings(org, router, Object.fromEntries(written));
  };
  yield { path: ["scope_mappings"], needs, run };
}
