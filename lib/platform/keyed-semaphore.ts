import { ApiError } from "./api-error";
import type { Db } from "./database";

/** All work that is `urgent` goes ahead of all that is `normal`. Each has its own limit on how much may wait. */
export type Priority = "normal" | "urgent";

interface Queue {
  running: number;
  readonly waiting: Record<Priority, (() => void)[]>;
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
  run<T>(name: string, work: () => PromiseLike<T>, priority: Priority = "normal"): Promise<T> {
    const waiting = this.#queues.get(name)?.waiting[priority].length ?? 0;
    if (waiting < this.maxWaiting) return this.runEventually(name, work, priority);
    return Promise.reject(new ApiError("rate_limited", this.whenFull, { retryAfterSeconds: 1 }));
  }

  /** For work that has no caller who could try again. */
  async runEventually<T>(name: string, work: () => PromiseLike<T>, priority: Priority = "normal"): Promise<T> {
    const queue = this.#queues.get(name) ?? { running: 0, waiting: { normal: [], urgent: [] } };
    this.#queues.set(name, queue);
    if (queue.running < this.permits) queue.running++;
    else await new Promise<void>((resolve) => queue.waiting[priority].push(resolve));
    try {
      return await work();
    } finally {
      const next = queue.waiting.urgent.shift() ?? queue.waiting.normal.shift();
      if (next) next();
      else if (--queue.running === 0) this.#queues.delete(name);
    }
  }
}

type Queries = Record<string, unknown>;

const QUEUED: ProxyHandler<{ queries: Queries; semaphore: KeyedSemaphore; name: string; priority: Priority }> = {
  get(target, key: string) {
    const { queries, semaphore, name, priority } = target;
    const member = queries[key];
    if (typeof member !== "function") return member && new Proxy({ ...target, queries: member as Queries }, QUEUED);
    return (...args: unknown[]) =>
      semaphore.run(name, () => member.apply(queries, args) as PromiseLike<unknown>, priority);
  },
};

/** The same client, with each query waiting for a permit of the semaphore. */
export function limitQueries(db: Db, semaphore: KeyedSemaphore, name: string, priority: Priority = "normal"): Db {
  return new Proxy({ queries: db, semaphore, name, priority }, QUEUED) as unknown as Db;
}
