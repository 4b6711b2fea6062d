import type pg from "pg";
import { errorCode } from "@/lib/platform/startup-error";

/** Org id → epoch. An org that no longer exists is absent. */
type Epochs = Map<string, string>;
export type EpochReader = (orgIds: string[]) => Promise<Epochs>;

interface Waiter {
  readonly orgId: string;
  resolve(epoch: string | undefined): void;
  reject(error: unknown): void;
}

/**
 * With this many waiting, a read starts without the rest of the turn's requests. Those are then parsed while Postgres
 * works, where one big batch would leave each side idle in turn.
 */
const EARLY_BATCH = 32;

/**
 * Gives each caller an epoch from a read that began after it asked, and so reflects every change that had returned by
 * then, on any replica. Callers who arrive while a read is under way must not use it: they share the next one.
 */
export class ReadBarrier {
  #waiting: Waiter[] = [];
  #reading = false;

  constructor(private readonly read: EpochReader) {}

  epochOf(orgId: string): Promise<string | undefined> {
    return new Promise((resolve, reject) => {
      const count = this.#waiting.push({ orgId, resolve, reject });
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
      const epochs = await this.read([...new Set(batch.map(({ orgId }) => orgId))]);
      for (const waiter of batch) waiter.resolve(epochs.get(waiter.orgId));
    } catch (error) {
      for (const waiter of batch) waiter.reject(error);
    }
    this.#reading = false;
    this.#schedule();
  }
}

const EPOCHS = "SELECT id, epoch FROM orgs WHERE id = ANY($1::uuid[])";
/** A prepared statement is missing, or already there: a pooler has moved us to another connection. */
const POOLER_ERRORS = ["26000", "42P05"];

/** Prepares the statement, since planning it costs more than running it, unless a pooler cannot keep it. */
export function epochReader(pool: pg.Pool): EpochReader {
  let name: string | undefined = "ambit_epochs";
  return async function read(orgIds): Promise<Epochs> {
    try {
      const { rows } = await pool.query<[string, string]>({ name, text: EPOCHS, values: [orgIds], rowMode: "array" });
      return new Map(rows);
    } catch (error) {
      if (name === undefined || !POOLER_ERRORS.includes(errorCode(error) ?? "")) throw error;
      name = undefined;
      return read(orgIds);
    }
  };
}
