import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import type { Logger } from "pino";
import { SECOND } from "./clock";
import { Prisma, PrismaClient } from "./generated/client";
import { errorCode, errorMessage } from "./startup-error";

/** The client, or a transaction on it. */
export type Db = Prisma.TransactionClient;

export interface Database {
  readonly prisma: PrismaClient;
  /** Prisma's own connections, for the few hand-written statements. */
  readonly pool: pg.Pool;
  /** One connection kept for the read barrier, so that slow queries elsewhere never hold up authentication. */
  readonly barrierPool: pg.Pool;
  close(): Promise<void>;
}

export function openDatabase(url: string, log: Logger): Database {
  let closing = false;
  const createPool = (options: pg.PoolConfig) =>
    new pg.Pool({
      connectionString: url,
      application_name: "ambit",
      // Prisma's adapter reads and writes timestamptz as if the session were in UTC.
      // eslint-disable-next-line @typescript-eslint/no-misused-promises -- pg awaits this hook
      onConnect: (client) => client.query("SET TIME ZONE 'UTC'"),
      ...options,
    }).on("error", (error) => {
      // A pool reports its end before its sockets close, so stopping the embedded database may still cut one.
      if (!closing) log.warn(`Lost a database connection: ${error.message}`);
    });

  const pool = createPool({ max: 10, connectionTimeoutMillis: 10 * SECOND, query_timeout: 60 * SECOND });
  const barrierPool = createPool({ max: 1, connectionTimeoutMillis: 5 * SECOND, query_timeout: 5 * SECOND });
  const prisma = new PrismaClient({
    adapter: new PrismaPg(pool),
    transactionOptions: { maxWait: 15 * SECOND, timeout: 60 * SECOND },
  });
  return {
    prisma,
    pool,
    barrierPool,
    async close() {
      closing = true;
      await prisma.$disconnect();
      await Promise.all([pool.end(), barrierPool.end()]);
    },
  };
}

/** Drops `undefined` members, which Prisma is set to refuse: in a patch they mean "leave alone". */
export function given<T extends object>(values: T): Partial<T> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Partial<T>;
}

/** A value for a nullable JSON column, where `undefined` still means "leave alone". */
export function jsonColumn(value: object | null | undefined) {
  return value === null ? Prisma.DbNull : (value as Prisma.InputJsonObject | undefined);
}

export function isUniqueViolation(error: unknown): boolean {
  return errorCode(error) === "P2002";
}

// Socket errors, Postgres classes 08, 53 and 57, deadlocks, and Prisma's codes for the same.
const OUTAGE_CODE = /^(E(?!RR_)[A-Z_]+|08...|53...|57...|40P01|P10..|P2024|P2028|P2034|P2037)$/;
const OUTAGE_MESSAGE =
  /connection terminated|terminating connection|not queryable|timeout|database system is|can't reach database/i;

/** True when trying again later may work, so that the answer is 503 and not 500. */
export function isOutage(error: unknown): boolean {
  return OUTAGE_CODE.test(errorCode(error) ?? "") || OUTAGE_MESSAGE.test(errorMessage(error));
}
