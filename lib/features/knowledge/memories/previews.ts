import { v7 as uuid } from "uuid";
import type { OrgWriter } from "@/lib/guard/org";
import { MINUTE } from "@/lib/platform/clock";
import { given } from "@/lib/platform/database";
import type { MemoryPreview } from "@/lib/platform/generated/client";
import { enqueue, type JobKind } from "@/lib/platform/jobs";
import { orgData } from "@/lib/platform/org-access";
import type { Rewrite } from "./rewrite";

const PREVIEW_LASTS = 60 * MINUTE;

/** What an optimization would do, and to which memories. */
export interface Plan extends Rewrite {
  /** As `backend:model`. */
  readonly model: string;
  /** The memories that the model was shown. */
  readonly seenIds: string[];
  /** Of their texts and topics. */
  readonly digest: string;
}

/** A preview repeats what memories say, so it is not kept past its use. */
export const forgetPreview: JobKind = {
  name: "forget-memory-preview",
  concurrency: 2,
  async run({ platform }, { orgId, subject: id }) {
    await orgData(platform, orgId).memoryPreview.deleteMany({ where: { id } });
    return undefined;
  },
};

/** A caller has one preview for each user, which is their latest. */
export async function savePreview(org: OrgWriter, userId: string, plan: Plan): Promise<string> {
  const owner = { orgId: org.id, actorId: org.caller.actor.id, userId };
  const fields = { id: uuid(), plan: JSON.stringify(plan), expiresAt: new Date(org.now.getTime() + PREVIEW_LASTS) };
  await org.transaction(async (writer) => {
    const where = { orgId_actorId_userId: owner };
    await writer.db.memoryPreview.upsert({ where, create: { ...owner, ...fields }, update: fields });
    await enqueue(writer, forgetPreview, fields.id, PREVIEW_LASTS);
  });
  return fields.id;
}

export async function findPreview(
  { db, caller, now }: OrgWriter,
  userId: string,
  id: string | undefined,
): Promise<(Plan & Pick<MemoryPreview, "id">) | undefined> {
  const where = { actorId: caller.actor.id, userId, expiresAt: { gt: now }, ...given({ id }) };
  const preview = await db.memoryPreview.findFirst({ where });
  return preview ? { ...(JSON.parse(preview.plan) as Plan), id: preview.id } : undefined;
}
