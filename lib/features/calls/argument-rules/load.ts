import { LRUCache } from "lru-cache";
import { EpochCache } from "@/lib/guard/epoch-cache";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { compileRules, type RuleSet } from "./rule-set";
import { readArgumentRules } from "./rules";

const caches = perReplica(() => ({
  byOrg: new EpochCache<RuleSet>(2000),
  /** Compiled rules are also cached by their text, since most changes of epoch leave the rules as they were. */
  byText: new LRUCache<string, RuleSet>({ max: 500 }),
}));

/** Straight from the database, for a transaction that holds the org's lock. */
export async function loadRuleSet(platform: Platform, db: OrgReader): Promise<RuleSet> {
  const rules = await readArgumentRules(db);
  if (rules.length === 0) return [];
  const { byText } = caches(platform);
  const key = sha256(JSON.stringify(rules));
  const ruleSet = byText.get(key) ?? compileRules(rules);
  byText.set(key, ruleSet);
  return ruleSet;
}

export function ruleSetOf(platform: Platform, orgId: string, epoch: string): Promise<RuleSet> {
  return caches(platform).byOrg.get(orgId, epoch, () => loadRuleSet(platform, orgData(platform, orgId)));
}
