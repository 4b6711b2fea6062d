import { LRUCache } from "lru-cache";
import type { Layer } from "@/lib/scopes/layer";
import type { Principal } from "./credentials/principal";

export interface Cached {
  readonly principal: Principal;
  readonly epoch: string;
  readonly reusableUntil: number;
}

/** The unit is the memory that one compiled scope takes, about 300 bytes. */
const MAX_WEIGHT = 500_000;
const ENTRY_WEIGHT = 3;

/** Bounded by weight, since one principal may hold thousands of scopes. A layer that many of them share counts once. */
export class PrincipalCache {
  readonly #holders = new Map<Layer, number>();
  readonly #entries: LRUCache<string, Cached>;
  #weight = 0;

  constructor(private readonly maxWeight = MAX_WEIGHT) {
    this.#entries = new LRUCache({
      maxSize: maxWeight,
      sizeCalculation: () => 1,
      dispose: (cached) => this.#count(cached, -1),
    });
  }

  get(key: string): Cached | undefined {
    return this.#entries.get(key);
  }

  set(key: string, cached: Cached): void {
    if (this.#entries.peek(key) === cached) return;
    this.#count(cached, 1);
    this.#entries.set(key, cached);
    while (this.#weight > this.maxWeight && this.#entries.pop());
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }

  #count({ principal }: Cached, change: 1 | -1): void {
    this.#weight += change * ENTRY_WEIGHT;
    for (const layer of principal.authority) {
      const before = this.#holders.get(layer) ?? 0;
      if (before + change === 0) this.#holders.delete(layer);
      else this.#holders.set(layer, before + change);
      if (before === 0 || before + change === 0) this.#weight += change * (layer.scopes.length + ENTRY_WEIGHT);
    }
  }
}
