import { connectionShares } from "@/lib/guard/connection-shares";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";

/** One of a search's statements, within the organization's share of the connections. */
export async function findRows<Row extends object>(
  platform: Platform,
  orgId: string,
  statement: string,
  values: unknown[],
): Promise<Row[]> {
  return (
    await connectionShares(platform).queries.run(orgId, () =>
      unconfinedDatabase(platform).pool.query<Row>(statement, values),
    )
  ).rows;
}
