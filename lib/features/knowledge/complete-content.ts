import { EMBED_JOB, findEmbedder } from "@/lib/features/models/backends/embedder";
import type { Content } from "@/lib/platform/generated/client";
import { enqueue } from "@/lib/platform/jobs";
import { orgTransaction } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";

/**
 * Makes the newly indexed chunks the searchable ones, and queues their embedding. It holds a shared lock on the org,
 * since a backend that was added between its check and its commit would miss this content.
 */
export function completeContent(
  platform: Platform,
  { id, orgId, revision }: Content,
  outcome: Pick<Content, "chunkCount" | "size" | "type" | "languages" | "statusMessage">,
): Promise<void> {
  return orgTransaction(platform, orgId, async (db) => {
    await db.$executeRaw`SELECT FROM orgs WHERE id = ${orgId}::uuid FOR SHARE`;
    const org = { id: orgId, db, now: new Date(platform.clock()) };
    const searched = { searchedRevision: revision, embeddedWith: null, embeddedCount: 0, embeddingFailure: null };
    const data = { ...outcome, ...searched, status: "completed" as const, progress: 100, updatedAt: org.now };
    const { count } = await db.content.updateMany({ where: { id, revision }, data });
    if (count === 1 && (await findEmbedder(org.db))) await enqueue(org, { name: EMBED_JOB }, id);
  });
}
