/** What is not found is absent from the result. */
export type Reader<Value> = (keys: string[]) => Promise<Map<string, Value>>;

interface Waiter<Value> {
  readonly key: string;
  resolve(value: Value | undefined): void;
  reject(error: unknown): void;
}

/**
 * With this many waiting, a read starts without the rest of the turn's requests. Those are then parsed while Postgres
 * works, where one big batch would leave each side idle in turn.
 */
const EARLY_BATCH = 32;

/**
 * Answers each caller from a read that began after it asked, and so reflects every change that had returned by then, on
 * any replica. Callers who arrive while a read is under way must not use it: they share the next one.
 */
export class SharedRead<Value> {
  #waiting: Waiter<Value>[] = [];
  #reading = false;

  constructor(private readonly read: Reader<Value>) {}

  get(key: string): Promise<Value | undefined> {
    return new Promise((resolve, reject) => {
      const count = this.#waiting.push({ key, resolve, reject });
      if (count === 1 || count === EARLY_BATCH) this.#schedule();
    });
  }

  #schedule(): void {
    if (this.#waiting.length >= EARLY_BATCH) void this.#readNext();
    else if (this.#waiting.length > 0) setImmediate(() => void this.#readNext());
  }

  async #readNext(): Promise<void> {
    if (this.#reading || this.#waiting.length === 0) return;
    const batch = this.#waiting;
    this.#waiting = [];
    this.#reading = true;
    try {
      const found = await this.read([...new Set(batch.map(({ key }) => key))]);
      for (const waiter of batch) waiter.resolve(found.get(waiter.key));
    } catch (error) {
      for (const waiter of batch) waiter.reject(error);
    }
    this.#reading = false;
    this.#schedule();
  }
}
