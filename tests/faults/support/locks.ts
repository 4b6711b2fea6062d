import pg from "pg";
import { expect } from "vitest";

/** Runs a statement in a transaction that stays open, with its locks. Returns what rolls it back. */
export async function holdOpen({ url }, statement) {
  const client = new pg.Client(url).on("error", () => undefined);
  await client.connect();
  await client.query(`BEGIN; ${statement}`);
  return () => client.end();
}

export const untilWaiting = ({ sql }, sessions) =>
  expect.poll(() => sql("SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'")).toHaveLength(sessions);
