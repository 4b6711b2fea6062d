import { ApiError } from "./api-error";

/** How far a replica is in stopping. While `draining` it finishes its requests; once `overdue` it has no time left for them. */
export interface Shutdown {
  phase: "serving" | "draining" | "overdue";
}

/** A 503 that is nobody's fault, and so is not logged. */
export class Stopping extends ApiError {
  constructor() {
    super("unavailable", "This server is stopping. Try again.", { retryAfterSeconds: 1 });
  }
}
