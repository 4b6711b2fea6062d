import { EMBED_JOB, findEmbedder } from "@/lib/features/models/backends/embedder";
import type { Content } from "@/lib/platform/generated/client";
import { enqueue } from "@/lib/platform/jobs";
import { bindToOrg } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";

/**
 * Makes a reading's chunks the ones that are searched, and has them embedded. The shared lock on the org keeps a backend
 * from being added between the look for one and the commit, when it would miss this content.
 */
export function completeContent(
  { prisma, clock }: Platform,
  { id, orgId, revision }: Content,
  outcome: Pick<Content, "chunkCount" | "size" | "type" | "statusMessage">,
): Promise<void> {
  return prisma.$transaction(async (tx) => {
    await tx.$executeRaw`SELECT FROM orgs WHERE id = ${orgId}::uuid FOR SHARE`;
    const org = { id: orgId, db: bindToOrg(tx, orgId), now: new Date(clock()) };
    const searched = { searchedRevision: revision, embeddedWith: null, embeddedCount: 0, embeddingFailure: null };
    const data = { ...outcome, ...searched, status: "completed" as const, progress: 100, updatedAt: org.now };
    const { count } = await tx.content.updateMany({ where: { id, revision }, data });
    if (count === 1 && (await findEmbedder(org.db))) await enqueue(org, { name: EMBED_JOB }, id);
  });
}
