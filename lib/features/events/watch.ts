import { setTimeout as sleep } from "node:timers/promises";
import { EPOCH } from "@/lib/guard/epoch";
import { SECOND } from "@/lib/platform/clock";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";

const POLL = SECOND / 5;

/** An org's latest event, and its epoch. */
interface Head {
  readonly sequence: number;
  readonly epoch: string;
}

interface Waiter {
  readonly orgId: string;
  readonly isOver: (head: Head) => boolean;
  readonly wake: () => void;
}

/** One query serves every stream on this replica, and there is none while no stream waits. */
class Watch {
  readonly #waiters = new Set<Waiter>();
  #isPolling = false;

  constructor(private readonly platform: Platform) {}

  /** Also ends if the org is gone or the database is away, which the stream then finds out for itself. */
  until(orgId: string, isOver: Waiter["isOver"]): Promise<void> {
    return new Promise((wake) => {
      this.#waiters.add({ orgId, isOver, wake });
      if (!this.#isPolling) void this.#poll();
    });
  }

  async #poll(): Promise<void> {
    this.#isPolling = true;
    while (this.#waiters.size > 0) {
      await sleep(POLL, undefined, { ref: false });
      const waiters = [...this.#waiters];
      const { rows } = await unconfinedDatabase(this.platform)
        .pool.query<Head & { id: string }>(
          `SELECT id, event_sequence AS sequence, ${EPOCH} AS epoch FROM orgs WHERE id = ANY($1)`,
          [[...new Set(waiters.map(({ orgId }) => orgId))]],
        )
        .catch(() => ({ rows: [] }));
      const heads = new Map(rows.map((row) => [row.id, row]));
      for (const waiter of waiters) {
        const head = heads.get(waiter.orgId);
        if (head && !waiter.isOver(head)) continue;
        this.#waiters.delete(waiter);
        waiter.wake();
      }
    }
    this.#isPolling = false;
  }
}

export const watchOf = perReplica((platform) => new Watch(platform));
