import type pg from "pg";
import { sha256 } from "./secrets";
import { errorCode } from "./startup-error";

/** A prepared statement is missing, or already there: a pooler has moved us to another connection. */
const POOLER_ERRORS = ["26000", "42P05"];

/** For a statement that costs more to plan than to run. It stops being prepared if a pooler cannot keep it. */
export function prepared<Row extends object>(pool: pg.Pool, text: string): (values: unknown[]) => Promise<Row[]> {
  // Behind a pooler, replicas of different versions share connections.
  let name: string | undefined = `ambit_${sha256(text).slice(0, 16)}`;
  return async function query(values) {
    try {
      return (await pool.query<Row>({ name, text, values })).rows;
    } catch (error) {
      if (name === undefined || !POOLER_ERRORS.includes(errorCode(error) ?? "")) throw error;
      name = undefined;
      return query(values);
    }
  };
}
