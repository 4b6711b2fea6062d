import type { OrgReader } from "@/lib/platform/org-data";
import { buildCatalogue, type Catalogue } from "@/lib/scopes/validate";

/** The built-in scopes and the org's own. */
export async function loadCatalogue(db: OrgReader): Promise<Catalogue> {
  return buildCatalogue(await db.customScope.findMany({ select: { resource: true, action: true } }));
}
