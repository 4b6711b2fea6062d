import { z } from "zod";
import type { OrgChange } from "@/lib/guard/org";
import { HttpUrl } from "@/lib/http/fields";
import { given } from "@/lib/platform/database";
import type { ApprovalSettings } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Secrets } from "@/lib/platform/secrets";

type Settings = Omit<ApprovalSettings, "orgId">;

const DAY_SECONDS = 24 * 60 * 60;
const DEFAULTS: Settings = { requireSecondPerson: false, expiresInSeconds: DAY_SECONDS, sealedWebhookUrl: null };

export const SettingsPatch = z
  .strictObject({
    requireSecondPerson: z
      .boolean()
      .describe("Only a member who had no part in the call or in its credential may approve"),
    expiresInSeconds: z
      .int()
      .min(1)
      .max(30 * DAY_SECONDS)
      .describe("How long a new approval can be decided and used"),
    webhookUrl: HttpUrl.nullable().describe("A Slack-compatible incoming webhook. It is never returned"),
  })
  .partial();

export const SettingsView = z.object({
  requireSecondPerson: z.boolean(),
  expiresInSeconds: z.int(),
  webhookHost: z.string().nullable(),
});

const contextOf = (orgId: string) => `approval-webhook:${orgId}`;

export async function loadSettings(db: OrgReader): Promise<Settings> {
  return (await db.approvalSettings.findFirst()) ?? DEFAULTS;
}

export function webhookUrlOf(secrets: Secrets, orgId: string, { sealedWebhookUrl }: Settings): string | null {
  return sealedWebhookUrl && secrets.open(sealedWebhookUrl, contextOf(orgId));
}

export function settingsView(secrets: Secrets, orgId: string, settings: Settings): z.input<typeof SettingsView> {
  const url = webhookUrlOf(secrets, orgId, settings);
  const { requireSecondPerson, expiresInSeconds } = settings;
  return { requireSecondPerson, expiresInSeconds, webhookHost: url && new URL(url).host };
}

export async function saveSettings(
  org: OrgChange,
  secrets: Secrets,
  { webhookUrl, ...rest }: z.output<typeof SettingsPatch>,
) {
  const before = settingsView(secrets, org.id, await loadSettings(org.db));
  const update = given({ ...rest, sealedWebhookUrl: webhookUrl && secrets.seal(webhookUrl, contextOf(org.id)) });
  const saved = await org.db.approvalSettings.upsert({
    where: { orgId: org.id },
    create: { ...DEFAULTS, ...update, orgId: org.id },
    update,
  });
  const after = settingsView(secrets, org.id, saved);
  await org.audit("approval_settings.changed", "approvals", { before, after });
  return after;
}
