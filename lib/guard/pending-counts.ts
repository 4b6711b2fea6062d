import { MINUTE } from "@/lib/platform/clock";

/** Like requests of one caller in one minute. */
export interface Counted {
  /** The caller's. */
  readonly id: string;
  readonly route: string;
  readonly need: string;
  /** Empty unless scopes alone settled the verdict, and it can therefore be replayed. */
  readonly asked: string;
  readonly verdict: string;
  count: number;
  at: number;
}

const minuteOf = (at: number) => Math.floor(at / MINUTE);

/** The counts that have yet to be written. */
export class Tallies<Tally extends Counted> {
  readonly #inOrder = new Set<Tally>();
  /** Caller → need → tallies. Building one text key instead would be a tenth of the cost of a whole request. */
  readonly #index = new Map<string, Map<string, Tally[]>>();

  get size(): number {
    return this.#inOrder.size;
  }

  /** False if there is no such tally yet. */
  addTo({ id, need, asked, route, verdict, at, count }: Counted): boolean {
    for (const tally of this.#index.get(id)?.get(need) ?? []) {
      if (tally.route !== route || tally.verdict !== verdict || tally.asked !== asked) continue;
      if (minuteOf(tally.at) !== minuteOf(at)) continue;
      tally.count += count;
      tally.at = Math.max(tally.at, at);
      return true;
    }
    return false;
  }

  open(tally: Tally): void {
    const needs = this.#index.get(tally.id) ?? new Map<string, Tally[]>();
    this.#index.set(tally.id, needs.set(tally.need, [tally, ...(needs.get(tally.need) ?? [])]));
    this.#inOrder.add(tally);
  }

  /** Takes out the oldest that `isWanted`. */
  take(most: number, isWanted: (tally: Tally) => boolean): Tally[] {
    const taken: Tally[] = [];
    for (const tally of this.#inOrder) {
      if (taken.length === most) break;
      if (!isWanted(tally)) continue;
      this.#remove(tally);
      taken.push(tally);
    }
    return taken;
  }

  #remove(tally: Tally): void {
    this.#inOrder.delete(tally);
    const needs = this.#index.get(tally.id);
    const others = needs?.get(tally.need)?.filter((other) => other !== tally) ?? [];
    if (others.length > 0) needs?.set(tally.need, others);
    else if (needs?.delete(tally.need) && needs.size === 0) this.#index.delete(tally.id);
  }
}
