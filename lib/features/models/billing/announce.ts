import { postToWebhook } from "@/lib/features/approvals/announce";
import { loadSettings, webhookUrlOf } from "@/lib/features/approvals/settings";
import { changeAs, SERVER_ACTOR } from "@/lib/guard/org";
import type { Budget } from "@/lib/platform/generated/client";
import { enqueue, type JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";

export const whose = (agentName: string) => (agentName === "" ? "the organization" : `the agent ${agentName}`);

/** Once for each month and state, whichever replica sees it first: in the audit log, and on the approvals' webhook. */
export async function announce(
  platform: Platform,
  budget: Budget,
  month: string,
  state: "warning" | "exceeded",
): Promise<void> {
  const { orgId, agentName, amount, warnAtPercent } = budget;
  const announced = `${month} ${state}`;
  if (budget.announced === announced) return;
  await changeAs(platform, orgId, SERVER_ACTOR, async (org) => {
    const where = { agentName, amount, warnAtPercent, announced: { not: announced } };
    if ((await org.db.budget.updateMany({ where, data: { announced } })).count === 0) return;
    await org.audit(`budget.${state}`, agentName || "organization", { month, amount });
    const news = state === "warning" ? `has passed ${warnAtPercent}%` : "is used up, and no new runs start";
    await enqueue(org, announceBudget, `The budget of ${whose(agentName)} for ${month} ${news}.`);
  });
  budget.announced = announced;
}

export const announceBudget: JobKind = {
  name: "announce-budget",
  concurrency: 2,
  async run({ platform }, { orgId, subject: news }) {
    const url = webhookUrlOf(platform.secrets, orgId, await loadSettings(orgData(platform, orgId)));
    if (url) await postToWebhook(platform, url, `${news} ${platform.config.url}/console/billing?org=${orgId}`);
    return undefined;
  },
};
