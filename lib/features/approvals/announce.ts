import type { Approval } from "@/lib/platform/generated/client";
import type { JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { loadSettings, webhookUrlOf } from "./settings";
import { statusOf } from "./status";

/** The three characters with which Slack spells links and mentions. */
const escape = (text: string) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export async function postToWebhook({ outbound }: Platform, url: string, text: string): Promise<void> {
  const response = await outbound.fetch(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ text: escape(text), unfurl_links: false }),
  });
  await response.body?.cancel();
  if (!response.ok) throw new OutboundError(`${new URL(url).host} answered HTTP ${response.status}`);
}

function headlineOf({ agentName, callerName, sourceType, sourceName, toolName }: Approval): string {
  const who = agentName ? `The agent \`${agentName}\`` : `\`${callerName}\``;
  if (sourceType === "scope_request") return `${who} asks for a scope`;
  if (sourceType === "workflow" && !agentName) return `The workflow \`${sourceName}\` waits at \`${toolName}\``;
  return `${who} asks to call \`${toolName}\``;
}

/** The arguments stay out of the message: more people read a channel than may read approvals. */
export const announceApproval: JobKind = {
  name: "announce-approval",
  concurrency: 8,
  async run({ platform }, { orgId, subject: id }) {
    const { secrets, config, clock } = platform;
    const db = orgData(platform, orgId);
    const url = webhookUrlOf(secrets, orgId, await loadSettings(db));
    const approval = await db.approval.findFirst({ where: { id } });
    if (!url || !approval || statusOf(approval, new Date(clock())) !== "pending") return;
    const link = `${config.url}/console/approvals/${id}?org=${orgId}`;
    await postToWebhook(platform, url, `${headlineOf(approval)}. Review it: ${link}`);
  },
};
