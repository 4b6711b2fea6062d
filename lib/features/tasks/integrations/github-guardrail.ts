// The ship rules believe what GitHub says of checks and reviews, so they rest on which server is asked.
import { z } from "zod";
import type { Subjects } from "@/lib/features/agents/guardrails/keep";
import type { OrgReader } from "@/lib/platform/org-data";
import { sha256 } from "@/lib/platform/secrets";
import { loadTaskSettings } from "../settings";

const Address = z.object({ name: z.string(), url: z.string() });

/** Until somebody sets the rules or submits a pull request, the defaults guard nothing, and the address can be corrected. */
async function doRulesRestOnIt(db: OrgReader): Promise<boolean> {
  const { shipRules } = await loadTaskSettings(db);
  if (shipRules.requiredReviews === 0 && !shipRules.requireChecks) return false;
  const stored = await db.taskSettings.findFirst({ select: { shipRules: true } });
  if (Object.keys(stored?.shipRules ?? {}).length > 0) return true;
  return (await db.task.count({ where: { prNumber: { not: null } }, take: 1 })) > 0;
}

export const GITHUB_ADDRESS: Subjects<z.output<typeof Address>> = {
  kind: "github",
  schema: Address,
  async read(db) {
    const connected = await db.integration.findMany({ where: { provider: "github" }, select: { url: true } });
    return connected.map(({ url }) => ({ name: new URL(url).host, url: sha256(url.replace(/\/+$/, "")) }));
  },
  async compare(db, _before, [now]) {
    const isGuarded = await doRulesRestOnIt(db);
    return (known) => {
      if (!isGuarded) return "kept";
      if (!now) return "gone";
      if (now.url === known.url) return "kept";
      return { guardrail: "the ship rules", how: "another address would say whether checks and reviews have passed" };
    };
  },
};
