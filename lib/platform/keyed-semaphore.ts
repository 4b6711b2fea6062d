import { ApiError } from "./api-error";
import type { Db } from "./database";

interface Lane {
  running: number;
  readonly waiting: (() => void)[];
}

/** Lets only so much work with the same name run at once. The rest waits here, in order, and holds no connection. */
export class Lanes {
  readonly #lanes = new Map<string, Lane>();

  constructor(
    private readonly width: number,
    private readonly whenFull: string,
    private readonly maxWaiting = 2000,
  ) {}

  /** A 429 if the queue is full. */
  run<T>(name: string, work: () => PromiseLike<T>): Promise<T> {
    if ((this.#lanes.get(name)?.waiting.length ?? 0) < this.maxWaiting) return this.runEventually(name, work);
    return Promise.reject(new ApiError("rate_limited", this.whenFull, { retryAfterSeconds: 1 }));
  }

  /** For work that has no caller who could try again. */
  async runEventually<T>(name: string, work: () => PromiseLike<T>): Promise<T> {
    const lane = this.#lanes.get(name) ?? { running: 0, waiting: [] };
    this.#lanes.set(name, lane);
    if (lane.running < this.width) lane.running++;
    else await new Promise<void>((resolve) => lane.waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = lane.waiting.shift();
      if (next) next();
      else if (--lane.running === 0) this.#lanes.delete(name);
    }
  }
}

type Queries = Record<string, unknown>;

const QUEUED: ProxyHandler<{ queries: Queries; lanes: Lanes; name: string }> = {
  get({ queries, lanes, name }, key: string) {
    const member = queries[key];
    if (typeof member !== "function") return member && new Proxy({ queries: member as Queries, lanes, name }, QUEUED);
    return (...args: unknown[]) => lanes.run(name, () => member.apply(queries, args) as PromiseLike<unknown>);
  },
};

/** The same client, with each query taking its turn in a lane. */
export function throughLane(db: Db, lanes: Lanes, name: string): Db {
  return new Proxy({ queries: db, lanes, name }, QUEUED) as unknown as Db;
}
