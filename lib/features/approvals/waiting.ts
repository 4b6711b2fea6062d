import { SECOND } from "@/lib/platform/clock";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { withStatus } from "./status";

const POLL = SECOND / 4;

/** Lets calls wait for a verdict that any replica may record. However many wait, it costs one query at a time. */
class ApprovalWaiters {
  readonly #waiting = new Set<{ readonly id: string; isCancelled(): Promise<boolean>; wake(): void }>();
  #isPolling = false;

  constructor(private readonly platform: Platform) {}

  /** Resolves when the approval is no longer pending, the time is up, or the caller has gone or cancelled. */
  wait(id: string, seconds: number, signal: AbortSignal, isCancelled: () => Promise<boolean>): Promise<void> {
    if (seconds === 0 || signal.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(deadline);
        signal.removeEventListener("abort", wake);
        this.#waiting.delete(waiter);
        resolve();
      };
      const waiter = { id, isCancelled, wake };
      const deadline = setTimeout(wake, seconds * SECOND).unref();
      signal.addEventListener("abort", wake);
      this.#waiting.add(waiter);
      this.#schedule();
    });
  }

  #schedule(): void {
    if (this.#isPolling || this.#waiting.size === 0) return;
    this.#isPolling = true;
    setTimeout(() => void this.#poll(), POLL).unref();
  }

  async #poll(): Promise<void> {
    const { prisma } = unconfinedDatabase(this.platform);
    const { clock, log } = this.platform;
    const waiters = [...this.#waiting];
    try {
      const rows = await prisma.approval.findMany({
        where: { id: { in: [...new Set(waiters.map(({ id }) => id))] }, ...withStatus("pending", new Date(clock())) },
        select: { id: true },
      });
      const pending = new Set(rows.map(({ id }) => id));
      for (const waiter of waiters) if (!pending.has(waiter.id)) waiter.wake();
      const cancelled = await Promise.all(waiters.map((waiter) => waiter.isCancelled()));
      for (const [index, waiter] of waiters.entries()) if (cancelled[index]) waiter.wake();
    } catch (error) {
      log.debug({ err: error }, "Could not look for verdicts");
    }
    this.#isPolling = false;
    this.#schedule();
  }
}

export const approvalWaiters = perReplica((platform) => new ApprovalWaiters(platform));
