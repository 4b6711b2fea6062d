import { isDeepStrictEqual } from "node:util";
import type { OrgChange } from "@/lib/guard/org";
import { invalid } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import { compileRules, type RuleSet } from "./rule-set";
import { ArgumentRules, type ArgumentRule } from "./schemas";

/** Throws on anything else, so that damaged rules never read as none. */
export async function readArgumentRules(db: OrgReader): Promise<ArgumentRule[]> {
  const org = await db.org.findFirst({ select: { argumentRules: true } });
  return ArgumentRules.parse(org?.argumentRules);
}

/** Compiles rules that somebody has sent, and refuses the first that could not be evaluated. */
export function checkRules(rules: readonly ArgumentRule[]): RuleSet {
  const repeat = rules.findIndex(({ name }, index) => rules.findIndex((rule) => rule.name === name) < index);
  if (repeat >= 0) throw invalid(`rules.${repeat}.name`, "is the name of another rule");
  return compileRules(rules, (index, reason) => {
    throw invalid(`rules.${index}.condition`, reason);
  });
}

export async function setArgumentRules(org: OrgChange, after: ArgumentRule[]): Promise<void> {
  checkRules(after);
  const { argumentRules: before } = await org.db.org.findFirstOrThrow({ select: { argumentRules: true } });
  if (isDeepStrictEqual(before, after)) return;
  await org.db.org.update({ where: { id: org.id }, data: { argumentRules: after } });
  await org.audit("argument_rules.changed", "argument rules", { before, after });
}
