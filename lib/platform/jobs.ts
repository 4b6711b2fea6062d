import { setMaxListeners } from "node:events";
import { MINUTE, SECOND } from "./clock";
import { STORED_FINGERPRINT } from "./current-secret";
import type { Job } from "./generated/client";
import type { OrgData } from "./org-data";
import type { Platform } from "./platform";
import { unconfinedDatabase } from "./unconfined";

interface JobRun extends Pick<Job, "orgId" | "subject"> {
  /** If this one throws, there is no other. */
  readonly isLastAttempt: boolean;
  /** Aborted when the replica stops. */
  readonly signal: AbortSignal;
}

export interface JobKind<Context = { platform: Platform }> {
  readonly name: string;
  /** How many a replica runs at once. Each kind has its own limit, so that a slow one holds up no other. */
  readonly concurrency: number;
  /** Runs at least once. It is done when it returns nothing; a number runs it again after that many milliseconds. */
  readonly run: (context: Context, job: JobRun) => Promise<number | undefined>;
}

const POLL = SECOND;
/** Renewed while the job runs. One whose replica died is taken again after this. */
const LEASE = MINUTE / 2;
const MAX_ATTEMPTS = 8;
const FIRST_RETRY = 5 * SECOND;

const TAKE = `
  UPDATE jobs SET run_at = $2, attempts = attempts + 1, lease_id = gen_random_uuid()
  WHERE ${STORED_FINGERPRINT} = $5 AND id = ANY(ARRAY(
    SELECT due.id FROM unnest($3::text[], $4::int[]) AS lane(kind, room), LATERAL (
      SELECT id FROM jobs WHERE kind = lane.kind AND run_at <= $1 ORDER BY run_at LIMIT lane.room
      FOR UPDATE SKIP LOCKED) due))
  RETURNING id, org_id AS "orgId", kind, subject, attempts, lease_id AS "leaseId"`;

const MOVE = "UPDATE jobs SET run_at = $1 WHERE id = ANY($2) AND lease_id = ANY($3)";

interface JobOwner {
  readonly id: string;
  readonly db: OrgData;
  readonly now: Date;
}

/** Commits with the change that calls for it, or not at all. */
export function enqueue(org: JobOwner, kind: Pick<JobKind, "name">, subject: string, delay = 0): Promise<void> {
  return enqueueAll(org, kind, [subject], delay);
}

/** One job for each subject, in one statement. */
export async function enqueueAll(
  org: JobOwner,
  { name: kind }: Pick<JobKind, "name">,
  subjects: readonly string[],
  delay = 0,
): Promise<void> {
  const runAt = new Date(org.now.getTime() + delay);
  await org.db.job.createMany({ data: subjects.map((subject) => ({ orgId: org.id, kind, subject, runAt })) });
}

/** Makes the jobs of a subject due now. One that is running is run again, since it may have looked just too early. */
export async function wake(org: { db: OrgData; now: Date }, subject: string): Promise<void> {
  await org.db.job.updateMany({ where: { subject }, data: { runAt: org.now, leaseId: null } });
}

/** Takes due jobs from the table that all replicas share, and retries those that throw, with a doubling pause. */
export class JobRunner<Context extends { platform: Platform }> {
  readonly #running = new Set<Job>();
  readonly #timer = setInterval(() => this.#look(), POLL).unref();
  readonly #stopping = new AbortController();
  /** The kinds that reached their limit at the last poll, and so may have more waiting. */
  #backlogged = new Set<string>();
  #taking: Promise<void> | undefined;
  #renewedAt = 0;

  constructor(
    private readonly context: Context,
    private readonly kinds: readonly JobKind<Context>[],
  ) {
    setMaxListeners(0, this.#stopping.signal);
  }

  /** Jobs that are under way are cut off, and handed back for the next replica to take at once. */
  async stop(): Promise<void> {
    clearInterval(this.#timer);
    this.#stopping.abort();
    await this.#taking;
    await this.#moveLeases(0).catch(() => undefined);
  }

  #look(): void {
    if (!this.#stopping.signal.aborted) this.#taking ??= this.#take().finally(() => (this.#taking = undefined));
  }

  async #moveLeases(ahead: number): Promise<void> {
    const { pool } = unconfinedDatabase(this.context.platform);
    const { clock } = this.context.platform;
    const jobs = [...this.#running];
    if (jobs.length > 0)
      await pool.query(MOVE, [new Date(clock() + ahead), jobs.map(({ id }) => id), jobs.map(({ leaseId }) => leaseId)]);
  }

  async #take(): Promise<void> {
    const { pool } = unconfinedDatabase(this.context.platform);
    const { clock, log, secrets } = this.context.platform;
    const now = clock();
    const roomFor = ({ name, concurrency }: JobKind<Context>) =>
      concurrency - [...this.#running].filter(({ kind }) => kind === name).length;
    try {
      if (Math.abs(now - this.#renewedAt) > LEASE / 6) {
        await this.#moveLeases(LEASE);
        this.#renewedAt = now;
      }
      const [names, rooms] = [this.kinds.map(({ name }) => name), this.kinds.map(roomFor)];
      const { rows } = await pool.query<Job>(TAKE, [
        new Date(now),
        new Date(now + LEASE),
        names,
        rooms,
        secrets.fingerprint,
      ]);
      this.#backlogged = new Set(
        names.filter((name, n) => rows.filter(({ kind }) => kind === name).length === rooms[n]),
      );
      for (const job of rows) {
        this.#running.add(job);
        this.#run(job).catch((error: unknown) => log.warn({ err: error }, "Could not record the end of a job"));
      }
    } catch (error) {
      log.debug({ err: error }, "Could not look for jobs");
    }
  }

  async #run(job: Job): Promise<void> {
    const { prisma } = unconfinedDatabase(this.context.platform);
    const { clock, log } = this.context.platform;
    const { signal } = this.#stopping;
    const { id, orgId, kind, subject, leaseId } = job;
    let { attempts } = job;
    let again: number | undefined;
    const isLastAttempt = attempts >= MAX_ATTEMPTS;
    try {
      again = await this.kinds
        .find(({ name }) => name === kind)
        ?.run(this.context, { orgId, subject, isLastAttempt, signal });
      attempts = 0;
    } catch (error) {
      if (signal.aborted) return;
      if (!isLastAttempt) again = FIRST_RETRY * 2 ** (attempts - 1);
      log.warn(
        { err: error, kind, subject, attempts },
        again ? "A job failed, and will be retried" : "A job failed for good",
      );
    }
    this.#running.delete(job);
    // A replica whose lease has run out leaves the job to whoever took it next.
    const where = { id, leaseId };
    if (again === undefined) await prisma.job.deleteMany({ where });
    else await prisma.job.updateMany({ where, data: { attempts, leaseId: null, runAt: new Date(clock() + again) } });
    if (again === 0 || this.#backlogged.has(kind)) this.#look();
  }
}
