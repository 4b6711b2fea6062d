import { randomBytes } from "node:crypto";

const WELL_FORMED = /^[\w.:-]{1,128}$/;
const PREFIX = `${randomBytes(6).toString("hex")}-`;
let count = 0;

/** The client's own id if it is safe to log and to send back, and otherwise a new one. An id is not a secret. */
export function requestId(offered?: string): string {
  return offered !== undefined && WELL_FORMED.test(offered) ? offered : PREFIX + String(++count);
}
