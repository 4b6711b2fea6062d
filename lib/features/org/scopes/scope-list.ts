import { z } from "zod";
import { loadCatalogue } from "@/lib/guard/org-catalogue";
import { invalid } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import { findProblem, tidyScopes } from "@/lib/scopes/validate";

const MAX_SCOPES = 10_000;

/** Only the shape. `assertValidScopes` checks the content, which depends on the org. */
export const ScopeList = z
  .array(z.string())
  .max(MAX_SCOPES, `must have at most ${MAX_SCOPES} scopes`)
  .transform(tidyScopes);

export async function assertValidScopes(
  db: OrgReader,
  field: string,
  scopes: readonly string[],
  options?: { inRole: boolean },
): Promise<void> {
  const catalogue = await loadCatalogue(db);
  for (const text of scopes) {
    const problem = findProblem(catalogue, text, options);
    if (problem) throw invalid(field, problem.message, { scope: problem.scope, suggestion: problem.suggestion });
  }
}
