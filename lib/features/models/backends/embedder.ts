import type { LockedOrg } from "@/lib/guard/org";
import type { Backend } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";

export const EMBED_JOB = "embed-content";

/** Vectors of different models cannot be compared, so each is stored with this. */
export const modelKey = ({ name, model }: Backend) => `${name}:${model}`;

/** Of backends in the order of their creation: the default if it embeds, or else the oldest that does. */
export function chooseEmbedder(backends: readonly Backend[]): Backend | undefined {
  const able = backends.filter(({ capabilities }) => capabilities.includes("embed"));
  return able.find(({ isDefault }) => isDefault) ?? able[0];
}

export async function findEmbedder(db: OrgReader): Promise<Backend | undefined> {
  return chooseEmbedder(await db.backend.findMany({ orderBy: [{ createdAt: "asc" }, { name: "asc" }] }));
}

/** After a change of backends: one job for each content that lacks vectors of the model now in use. */
export async function embedWhatIsMissing({ id, db, now }: LockedOrg): Promise<void> {
  const embedder = await findEmbedder(db);
  if (!embedder) return;
  await db.job.deleteMany({ where: { kind: EMBED_JOB } });
  await db.$executeRaw`
    INSERT INTO jobs (id, org_id, kind, subject, run_at)
    SELECT gen_random_uuid(), org_id, ${EMBED_JOB}, id, ${now} FROM contents
    WHERE org_id = ${id}::uuid AND chunk_count > 0
      AND (embedded_with IS DISTINCT FROM ${modelKey(embedder)} OR embedded_count < chunk_count)`;
}
