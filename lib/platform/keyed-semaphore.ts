import { ApiError } from "./api-error";
import type { Db } from "./database";

interface Queue {
  running: number;
  readonly waiting: (() => void)[];
}

/** A semaphore for each name. Work that has no permit waits here, in order, and holds no database connection. */
export class KeyedSemaphore {
  readonly #queues = new Map<string, Queue>();

  constructor(
    private readonly permits: number,
    private readonly whenFull: string,
    private readonly maxWaiting = 2000,
  ) {}

  /** A 429 if the queue is full. */
  run<T>(name: string, work: () => PromiseLike<T>): Promise<T> {
    if ((this.#queues.get(name)?.waiting.length ?? 0) < this.maxWaiting) return this.runEventually(name, work);
    return Promise.reject(new ApiError("rate_limited", this.whenFull, { retryAfterSeconds: 1 }));
  }

  /** For work that has no caller who could try again. */
  async runEventually<T>(name: string, work: () => PromiseLike<T>): Promise<T> {
    const queue = this.#queues.get(name) ?? { running: 0, waiting: [] };
    this.#queues.set(name, queue);
    if (queue.running < this.permits) queue.running++;
    else await new Promise<void>((resolve) => queue.waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = queue.waiting.shift();
      if (next) next();
      else if (--queue.running === 0) this.#queues.delete(name);
    }
  }
}

type Queries = Record<string, unknown>;

const QUEUED: ProxyHandler<{ queries: Queries; semaphore: KeyedSemaphore; name: string }> = {
  get({ queries, semaphore, name }, key: string) {
    const member = queries[key];
    if (typeof member !== "function")
      return member && new Proxy({ queries: member as Queries, semaphore, name }, QUEUED);
    return (...args: unknown[]) => semaphore.run(name, () => member.apply(queries, args) as PromiseLike<unknown>);
  },
};

/** The same client, with each query waiting for a permit of the semaphore. */
export function limitQueries(db: Db, semaphore: KeyedSemaphore, name: string): Db {
  return new Proxy({ queries: db, semaphore, name }, QUEUED) as unknown as Db;
}
