import { isDeepStrictEqual } from "node:util";
import { assertMayGrant } from "@/lib/guard/granting";
import { readMappings } from "@/lib/guard/mappings";
import type { OrgChange } from "@/lib/guard/org";
import { isAgentOs, patternOf } from "@/lib/http/mapped-access";
import type { Router } from "@/lib/http/router";
import { invalid } from "@/lib/platform/api-error";
import { proposed } from "@/lib/scopes/layer";
import {
  bySpecificity,
  compileMappings,
  formatPattern,
  overlaps,
  parsePattern,
  type Mapping,
} from "@/lib/scopes/mappings";
import { assertValidScopes } from "../scopes/scope-list";

type Written = Record<string, string[]>;

function builtInMappings(router: Router): Mapping[] {
  return Object.values(router.groups)
    .flat()
    .flatMap((route) => {
      const pattern = isAgentOs(route) ? patternOf(route) : undefined;
      return pattern && route.kind !== "public" && route.access.scope
        ? { ...pattern, scopes: [route.access.scope] }
        : [];
    });
}

function assertPatterns(router: Router, written: Written): void {
  const seen = new Map<string, string>();
  for (const [text, scopes] of Object.entries(written)) {
    const refuse = (why: string) => invalid("mappings", `"${text}" ${why}`);
    const pattern = parsePattern(text);
    if (!pattern)
      throw refuse('is no pattern: write a method and a path, with * for whole segments, such as "GET /reports/*"');
    const twin = seen.get(formatPattern(pattern));
    if (twin) throw refuse(`is the same pattern as "${twin}"`);
    seen.set(formatPattern(pattern), text);
    const route = router.find(pattern.method, encodeURI(`/${pattern.segments.join("/")}`))?.target;
    if (route && route.kind !== "public" && !isAgentOs(route))
      throw refuse("is a route of the control plane, which cannot be remapped");
    if (scopes.some((scope) => scope.startsWith("!"))) throw refuse("needs a denial, which nobody can hold");
  }
}

/**
 * A mapping can open a route to anybody, so changing one is a grant of whatever that route needed before: the scopes of
 * a mapping that is edited or removed, and those of every pattern that a new or edited one may take requests from.
 */
function assertMayRemap({ caller }: OrgChange, router: Router, before: Mapping[], after: Mapping[]): void {
  const notIn = (others: Mapping[]) => (mapping: Mapping) => !others.some((other) => isDeepStrictEqual(mapping, other));
  const added = after.filter(notIn(before));
  const isShadowed = (old: Mapping) =>
    added.some((mapping) => bySpecificity(mapping, old) <= 0 && overlaps(mapping, old));
  const affected = [...before.filter(notIn(after)), ...[...before, ...builtInMappings(router)].filter(isShadowed)];
  assertMayGrant(caller, proposed(affected.flatMap(({ scopes }) => scopes)));
}

export async function setMappings(org: OrgChange, router: Router, written: Written): Promise<void> {
  assertPatterns(router, written);
  await assertValidScopes(org.db, "mappings", [...new Set(Object.values(written).flat())]);
  const before = await readMappings(org.db);
  assertMayRemap(org, router, compileMappings(before), compileMappings(written));
  await org.db.org.update({ where: { id: org.id }, data: { scopeMappings: written } });
  await org.audit("scope_mappings.updated", "scope mappings", { before, after: written });
}
