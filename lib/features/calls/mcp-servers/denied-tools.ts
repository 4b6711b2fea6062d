// A denial finds a tool by its name, so whoever is denied one must not be able to give it another.
import { exposedName } from "@/lib/features/shared/tool-definitions";
import type { Org } from "@/lib/guard/org";
import { enforceNoDenialOf, Refusal } from "@/lib/guard/refusal";
import { explain, findDenial } from "@/lib/scopes/decide";
import { ANY } from "@/lib/scopes/grammar";
import { toolNeed } from "@/lib/scopes/tools";

/** For a new server or a new URL. Any tool of the same upstream name may be the denied one, whatever its address. */
export async function assertKeepsDenials({ db, caller }: Org, prefix: string, upstreamNames: string[]): Promise<void> {
  const denialOf = (name: string) => findDenial(caller.authority, toolNeed(name));
  const undenied = upstreamNames.filter((upstreamName) => !denialOf(exposedName(prefix, upstreamName)));
  const alike = await db.mcpTool.findMany({
    where: { upstreamName: { in: undenied } },
    select: { name: true, upstreamName: true },
  });
  for (const { name, upstreamName } of alike) {
    const denial = denialOf(name);
    if (!denial) continue;
    const message = `${exposedName(prefix, upstreamName)} may be ${name} under another name. ${explain(denial)}`;
    throw new Refusal("forbidden", message, { requiredScope: denial.need.text }, denial);
  }
}

/** A server that has been removed could be registered again under any prefix. */
export function assertMayRemove(org: Org, names: string[]): void {
  const isDeniedEveryName = findDenial(org.caller.authority, toolNeed(ANY)) !== undefined;
  if (!isDeniedEveryName) for (const name of names) enforceNoDenialOf(org, toolNeed(name));
}
