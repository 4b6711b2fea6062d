import { randomBytes } from "node:crypto";
import { DEFAULT_USER_POOL } from "@/lib/guard/credentials/end-user";
import type { OrgReader } from "@/lib/platform/org-data";

/**
 * The pool of a new issuer that names none. Only an org's first issuer gets the default pool. The audit log says whether
 * there was one before, since an issuer that has been removed leaves its users' data behind.
 */
export async function poolForNewIssuer(db: OrgReader, name: string): Promise<string> {
  const earlier = await db.auditEntry.findFirst({ where: { action: "issuer.created" }, select: { seq: true } });
  if (!earlier && (await db.issuer.count()) === 0) return DEFAULT_USER_POOL;
  const words = name.toLowerCase().match(/[a-z\d]+/g) ?? ["pool"];
  return `${words.join("-").slice(0, 40)}-${randomBytes(4).toString("hex")}`;
}
