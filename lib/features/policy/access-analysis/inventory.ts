import { queriesOfListedTools } from "@/lib/features/mcp/decide";
import type { Org } from "@/lib/guard/org";
import type { AccessQuery } from "@/lib/scopes/access-query";

/** What a filtered reply can list. */
export interface Inventory {
  /** `agents`, `teams` or `workflows` → their names. */
  readonly components: ReadonlyMap<string, readonly string[]>;
  /** Each tool of the gateway → what it asks of a caller. */
  readonly tools: ReadonlyMap<string, readonly AccessQuery[]>;
}

export async function loadInventory({ db }: Org): Promise<Inventory> {
  const rows = await db.component.findMany({ select: { type: true, name: true }, orderBy: { name: "asc" } });
  const namesOf = (wanted: string) => rows.filter(({ type }) => type === wanted).map(({ name }) => name);
  return {
    components: new Map(["agent", "team", "workflow"].map((type) => [`${type}s`, namesOf(type)])),
    tools: await queriesOfListedTools(db),
  };
}
