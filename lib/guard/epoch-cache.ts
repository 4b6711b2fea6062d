import { LRUCache } from "lru-cache";

/** Like the guard's cache of principals: a value is reused only under the epoch that was read before it was loaded. */
export class EpochCache<Value> {
  readonly #entries: LRUCache<string, { epoch: string; value: Promise<Value> }>;

  constructor(max: number) {
    this.#entries = new LRUCache({ max });
  }

  /** An absent value is not cached, since creating it need not raise the epoch. */
  get(key: string, epoch: string, load: () => Promise<Value>): Promise<Value> {
    const entry = this.#entries.get(key);
    if (entry?.epoch === epoch) return entry.value.then((value) => value ?? load());
    const value = load();
    this.#entries.set(key, { epoch, value });
    const forget = () => this.#entries.delete(key);
    value.then((loaded) => loaded ?? forget(), forget);
    return value;
  }
}
