import type pg from "pg";

/** Org id → epoch. An org that no longer exists is absent. */
type Epochs = Map<string, string>;
export type EpochReader = (orgIds: string[]) => Promise<Epochs>;

interface Batch {
  readonly orgIds: Set<string>;
  readonly epochs: Promise<Epochs>;
}

/**
 * Gives each caller an epoch from a read that began after it asked, and so reflects every change that had returned by
 * then, on any replica. Callers who arrive while a read is under way must not use it: they share the next one.
 */
export class ReadBarrier {
  #next: Batch | undefined;
  #idle: Promise<unknown> = Promise.resolve();

  constructor(private readonly read: EpochReader) {}

  async epochOf(orgId: string): Promise<string | undefined> {
    const batch = (this.#next ??= this.#schedule());
    batch.orgIds.add(orgId);
    return (await batch.epochs).get(orgId);
  }

  #schedule(): Batch {
    const orgIds = new Set<string>();
    const epochs = this.#idle.then(endOfTurn).then(() => {
      this.#next = undefined;
      return this.read([...orgIds]);
    });
    this.#idle = epochs.catch(() => undefined);
    return { orgIds, epochs };
  }
}

/** Lets the requests that are already in the socket buffers join the batch. */
function endOfTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

export function epochReader(pool: pg.Pool): EpochReader {
  return async (orgIds) => {
    const { rows } = await pool.query<[string, string]>({
      text: "SELECT id, epoch FROM orgs WHERE id = ANY($1::uuid[])",
      values: [orgIds],
      rowMode: "array",
    });
    return new Map(rows);
  };
}
