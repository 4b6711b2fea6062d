import { LRUCache } from "lru-cache";
import { EpochCache } from "@/lib/guard/epoch-cache";
import { bindToOrg, type OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { compileRules, type Rulebook } from "./rulebook";
import { readArgumentRules } from "./rules";

const caches = perReplica(() => ({
  byOrg: new EpochCache<Rulebook>(2000),
  /** An epoch moves for many reasons, and few of them change the rules. */
  byText: new LRUCache<string, Rulebook>({ max: 500 }),
}));

/** Straight from the database, for a transaction that holds the org's lock. */
export async function loadRulebook(platform: Platform, db: OrgReader): Promise<Rulebook> {
  const rules = await readArgumentRules(db);
  if (rules.length === 0) return [];
  const { byText } = caches(platform);
  const key = sha256(JSON.stringify(rules));
  const rulebook = byText.get(key) ?? compileRules(rules);
  byText.set(key, rulebook);
  return rulebook;
}

export function rulebookOf(platform: Platform, orgId: string, epoch: string): Promise<Rulebook> {
  return caches(platform).byOrg.get(orgId, epoch, () => loadRulebook(platform, bindToOrg(platform.prisma, orgId)));
}
