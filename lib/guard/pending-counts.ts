import { MINUTE } from "@/lib/platform/clock";

/** The identical requests of one caller in one minute. */
export interface DecisionCount {
  /** The caller's. */
  readonly id: string;
  readonly route: string;
  readonly need: string;
  /** Empty unless scopes alone settled the verdict, and it can therefore be replayed. */
  readonly asked: string;
  readonly verdict: string;
  count: number;
  didNotRun: number;
  mayHaveRun: number;
  at: number;
}

const minuteOf = (at: number) => Math.floor(at / MINUTE);

/** The counts that have yet to be written. */
export class PendingCounts<Row extends DecisionCount> {
  readonly #inOrder = new Set<Row>();
  /** Caller → need → counts. Building one text key instead would add a tenth to the cost of a whole request. */
  readonly #index = new Map<string, Map<string, Row[]>>();

  get size(): number {
    return this.#inOrder.size;
  }

  /** Adds to an existing count. False if there is none yet. */
  addTo({ id, need, asked, route, verdict, at, count, didNotRun, mayHaveRun }: DecisionCount): boolean {
    for (const row of this.#index.get(id)?.get(need) ?? []) {
      if (row.route !== route || row.verdict !== verdict || row.asked !== asked) continue;
      if (minuteOf(row.at) !== minuteOf(at)) continue;
      row.count += count;
      row.didNotRun += didNotRun;
      row.mayHaveRun += mayHaveRun;
      row.at = Math.max(row.at, at);
      return true;
    }
    return false;
  }

  open(row: Row): void {
    const needs = this.#index.get(row.id) ?? new Map<string, Row[]>();
    this.#index.set(row.id, needs.set(row.need, [row, ...(needs.get(row.need) ?? [])]));
    this.#inOrder.add(row);
  }

  /** Takes out the oldest that `isWanted`. */
  take(most: number, isWanted: (row: Row) => boolean): Row[] {
    const taken: Row[] = [];
    for (const row of this.#inOrder) {
      if (taken.length === most) break;
      if (!isWanted(row)) continue;
      this.#remove(row);
      taken.push(row);
    }
    return taken;
  }

  #remove(row: Row): void {
    this.#inOrder.delete(row);
    const needs = this.#index.get(row.id);
    const others = needs?.get(row.need)?.filter((other) => other !== row) ?? [];
    if (others.length > 0) needs?.set(row.need, others);
    else if (needs?.delete(row.need) && needs.size === 0) this.#index.delete(row.id);
  }
}
