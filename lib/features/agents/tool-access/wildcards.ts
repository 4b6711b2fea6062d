import type { OrgChange } from "@/lib/guard/org";
import { ceilingLayers, loadToolRules } from "@/lib/guard/tool-policy";
import { invalid } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import { decide } from "@/lib/scopes/decide";
import { fitsWithin } from "@/lib/scopes/fits-within";
import { ANY } from "@/lib/scopes/grammar";
import { toAuthority } from "@/lib/scopes/layer";
import { isToolName, isToolPattern, patternFor, toolLayer, toolNeed } from "@/lib/scopes/tools";
import { MAX_LISTED_TOOLS } from "./schemas";

async function registeredTools(db: OrgReader): Promise<string[]> {
  return (await db.mcpTool.findMany({ select: { name: true }, orderBy: { name: "asc" } })).map(({ name }) => name);
}

/**
 * Replaces a granted `*` with the widest list that the granter and the ceilings allow. It stays `*` only when nothing
 * bounds it, so that lifting a ceiling or promoting the granter later never widens what was granted.
 */
export async function boundWildcard(org: OrgChange, tools: string[], groupName: string | null): Promise<string[]> {
  if (!tools.includes(ANY)) return tools;
  const bounds = toAuthority([...org.caller.authority, ...ceilingLayers(await loadToolRules(org.db), groupName)]);
  const fits = (pattern: string) =>
    isToolName(pattern)
      ? decide(bounds, toolNeed(pattern)).allowed
      : fitsWithin([toolLayer("proposed", [pattern])], bounds);
  if (fits(ANY)) return tools;
  const named = bounds.flatMap(({ grants }) => grants.actions("tool")).filter(isToolPattern);
  const widest = [...(await registeredTools(org.db)), ...named].filter(fits);
  return unionOf(
    tools.filter((tool) => tool !== ANY),
    widest,
  );
}

export function unionOf(tools: string[], more: string[]): string[] {
  const union = [...new Set([...tools, ...more])];
  if (union.length > MAX_LISTED_TOOLS) {
    throw invalid("tools", `would make more than ${MAX_LISTED_TOOLS} entries: grant a prefix, such as github.*`);
  }
  return union;
}

/**
 * Removes tools from a list. A pattern that covers one of them is replaced by the other registered tools that it
 * covers.
 */
export async function withoutTools(db: OrgReader, tools: string[], revoked: string[]): Promise<string[]> {
  const registered = await registeredTools(db);
  const taken = toolLayer("proposed", revoked);
  const left = tools.flatMap((entry) => {
    if (isToolName(entry)) return entry;
    const own = toolLayer("proposed", [entry]);
    return revoked.some((tool) => patternFor(own, tool)) ? registered.filter((tool) => patternFor(own, tool)) : entry;
  });
  return [...new Set(left)].filter((entry) => !patternFor(taken, entry));
}
