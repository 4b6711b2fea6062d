import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";
import type { Logger } from "pino";
import { z } from "zod";
import { SECOND } from "./clock";
import { connectionSettings } from "./database-url";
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

/**
 * Has Postgres end a transaction whose replica has frozen or lost its network. Its locks would otherwise hold up every
 * change in an org, revocations included. It is set for each transaction, since a pooler keeps no setting between them.
 */
export const LIMIT_SILENCE = "SET LOCAL idle_in_transaction_session_timeout = '15s'";

class Adapter extends PrismaPg {
  constructor(private readonly pool: pg.Pool) {
    super(pool);
  }

  override async connect() {
    // Prisma names a schema in each query, and it must be the one that hand-written SQL finds.
    const { rows } = await this.pool.query<{ name: string }>("SELECT current_schema() AS name");
    const adapter = await super.connect();
    const info = { ...adapter.getConnectionInfo(), schemaName: rows[0]?.name };
    adapter.getConnectionInfo = () => info;
    const begin = adapter.startTransaction.bind(adapter);
    adapter.startTransaction = async (isolationLevel) => {
      const transaction = await begin(isolationLevel);
      try {
        await transaction.executeRaw({ sql: LIMIT_SILENCE, args: [], argTypes: [] });
      } catch (error) {
        await transaction.rollback();
        throw error;
      }
      return transaction;
    };
    return adapter;
  }
}

/** Prisma hands a connection back even if its ROLLBACK timed out. Writes on it would succeed, and never commit. */
function dropIfInTransaction(_error: unknown, client: pg.PoolClient): void {
  if (client.getTransactionStatus() !== "I") void client.end();
}

export function openDatabase(url: string, log: Logger): Database {
  let closing = false;
  const createPool = (options: pg.PoolConfig) =>
    new pg.Pool({
      ...connectionSettings(url),
      application_name: "ambit",
      // Prisma's adapter reads and writes timestamptz as if the session were in UTC. PgBouncer carries this
      // setting from session to session, as it does few others.
      // eslint-disable-next-line @typescript-eslint/no-misused-promises -- pg awaits this hook
      onConnect: (client) => client.query("SET TIME ZONE 'UTC'"),
      ...options,
    })
      .on("release", dropIfInTransaction)
      .on("error", (error) => {
        // A pool reports its end before its sockets close, so stopping the embedded database may still cut one.
        if (!closing) log.warn(`Lost a database connection: ${error.message}`);
      });

  const pool = createPool({ max: 10, connectionTimeoutMillis: 10 * SECOND, query_timeout: 60 * SECOND });
  const barrierPool = createPool({ max: 1, connectionTimeoutMillis: 5 * SECOND, query_timeout: 5 * SECOND });
  const prisma = new PrismaClient({
    adapter: new Adapter(pool),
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

// Socket errors, Postgres classes 08, 53 and 57, deadlocks, a silent transaction, and Prisma's codes for the same.
const OUTAGE_CODE = /^(E(?!RR_)[A-Z_]+|08...|53...|57...|40P01|25P03|P10..|P2024|P2028|P2034|P2037)$/;
const OUTAGE_MESSAGE =
  /connection terminated|terminating connection|not queryable|timeout|database system is|can't reach database/i;

const OUTAGE_KINDS = ["DatabaseNotReachable", "ConnectionClosed", "SocketTimeout"];

// Prisma throws its adapter's error as it is from a COMMIT, and from a query wraps it in a code that says nothing.
const AdapterError = z.object({ cause: z.object({ kind: z.string(), originalCode: z.string().optional() }) });
const Wrapped = z.object({ meta: z.object({ driverAdapterError: AdapterError }) });

/** True when trying again later may work, so that the answer is 503 and not 500. */
export function isOutage(error: unknown): boolean {
  const { cause } = Wrapped.safeParse(error).data?.meta.driverAdapterError ?? AdapterError.safeParse(error).data ?? {};
  return (
    [errorCode(error), cause?.originalCode].some((code) => OUTAGE_CODE.test(code ?? "")) ||
    OUTAGE_KINDS.includes(cause?.kind ?? "") ||
    OUTAGE_MESSAGE.test(errorMessage(error))
  );
}
