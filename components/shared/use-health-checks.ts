import { useQueryClient } from "@tanstack/react-query";
import { useEffect, useEffectEvent } from "react";
import type { RouteId } from "@/components/api/client";

const TICK_MS = 500;
const CHECK_EVERY_MS = 4000;
/** A check of something that hangs holds one of the browser's six connections until it times out. */
const MAX_AT_ONCE = 3;

/**
 * The server checks health only every minute or more. This has it check what a visible page shows every few seconds,
 * the longest waiting first. `check` says whether what it found differs from what is shown, and `shownBy` is then read again.
 */
export function useHealthChecks<Row extends { id: string }>(
  shownBy: RouteId,
  rows: readonly Row[] | undefined,
  check: (row: Row) => Promise<boolean>,
): void {
  const client = useQueryClient();

  const startDue = useEffectEvent((endedAt: Map<string, number>, underWay: Set<string>) => {
    if (document.hidden || !navigator.onLine) return;
    const lastEnd = ({ id }: Row) => endedAt.get(id) ?? -Infinity;
    const due = (rows ?? [])
      .filter((row) => !underWay.has(row.id) && performance.now() - lastEnd(row) >= CHECK_EVERY_MS)
      .sort((one, other) => lastEnd(one) - lastEnd(other) || 0);
    for (const row of due.slice(0, MAX_AT_ONCE - underWay.size)) {
      underWay.add(row.id);
      void check(row)
        // If Ambit itself refused or did not answer, the page's own query shows why.
        .catch(() => false)
        .then((differs) => {
          underWay.delete(row.id);
          endedAt.set(row.id, performance.now());
          if (differs) void client.invalidateQueries({ queryKey: [shownBy] });
        });
    }
  });

  useEffect(() => {
    const [endedAt, underWay] = [new Map<string, number>(), new Set<string>()];
    const timer = setInterval(() => startDue(endedAt, underWay), TICK_MS);
    return () => clearInterval(timer);
  }, []);
}
