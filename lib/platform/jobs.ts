import { MINUTE, SECOND } from "./clock";
import type { Job } from "./generated/client";
import type { OrgData } from "./org-data";
import type { Platform } from "./platform";

export interface JobKind {
  readonly name: string;
  /** Runs at least once. It is done when it returns nothing; a number runs it again after that many milliseconds. */
  run(platform: Platform, job: Pick<Job, "orgId" | "subject">): Promise<number | undefined>;
}

const POLL = SECOND;
const CONCURRENCY = 8;
/** Longer than any job takes. A job whose replica died is taken again after this. */
const LEASE = 2 * MINUTE;
const MAX_ATTEMPTS = 8;
const FIRST_RETRY = 5 * SECOND;

const TAKE = `
  UPDATE jobs SET run_at = $2, attempts = attempts + 1
  WHERE id = ANY(ARRAY(
    SELECT id FROM jobs WHERE run_at <= $1 AND kind = ANY($3) ORDER BY run_at LIMIT $4 FOR UPDATE SKIP LOCKED))
  RETURNING id, org_id AS "orgId", kind, subject, attempts, run_at AS "runAt"`;

/** Commits with the change that calls for it, or not at all. */
export async function enqueue(
  org: { id: string; db: OrgData; now: Date },
  kind: JobKind,
  subject: string,
  delay = 0,
): Promise<void> {
  await org.db.job.create({
    data: { orgId: org.id, kind: kind.name, subject, runAt: new Date(org.now.getTime() + delay) },
  });
}

/** Takes due jobs from the table that all replicas share, and retries those that throw, with a doubling pause. */
export class JobRunner {
  readonly #running = new Set<Promise<void>>();
  readonly #timer = setInterval(() => void (this.#taking ??= this.#take()), POLL).unref();
  #taking: Promise<void> | undefined;

  constructor(
    private readonly platform: Platform,
    private readonly kinds: readonly JobKind[],
  ) {}

  /** Jobs that are under way are cut off with the connections, and taken again when their lease ends. */
  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.#taking;
  }

  async #take(): Promise<void> {
    const { pool, clock, log } = this.platform;
    const names = this.kinds.map(({ name }) => name);
    try {
      const room = CONCURRENCY - this.#running.size;
      const { rows } = await pool.query<Job>(TAKE, [new Date(clock()), new Date(clock() + LEASE), names, room]);
      for (const job of rows) {
        const running = this.#run(job)
          .catch((error: unknown) => log.warn({ err: error }, "Could not record the end of a job"))
          .finally(() => this.#running.delete(running));
        this.#running.add(running);
      }
    } catch (error) {
      log.debug({ err: error }, "Could not look for jobs");
    }
    this.#taking = undefined;
  }

  async #run(job: Job): Promise<void> {
    const { prisma, clock, log } = this.platform;
    const { id, kind, subject, runAt } = job;
    let { attempts } = job;
    let again: number | undefined;
    try {
      again = await this.kinds.find(({ name }) => name === kind)?.run(this.platform, job);
      attempts = 0;
    } catch (error) {
      if (attempts < MAX_ATTEMPTS) again = FIRST_RETRY * 2 ** (attempts - 1);
      log.warn(
        { err: error, kind, subject, attempts },
        again ? "A job failed, and will be retried" : "A job failed for good",
      );
    }
    // With `runAt` in the filter, a replica whose lease has run out leaves the job to whoever took it next.
    const where = { id, runAt };
    if (again === undefined) await prisma.job.deleteMany({ where });
    else await prisma.job.updateMany({ where, data: { attempts, runAt: new Date(clock() + again) } });
  }
}
