/** Ends one agent's or team's part of a run with an error. Its message is for the caller. */
export class RunFailure extends Error {}

/** Ends a whole run, from wherever in it it is thrown. */
export class RunHalt extends Error {
  constructor(
    message: string,
    /** `abandoned` leaves the row as it is: another replica has the run, or is about to take it. */
    readonly outcome: "CANCELLED" | "ERROR" | "abandoned" = "CANCELLED",
  ) {
    super(message);
  }
}

/** Unlike `Promise.all`, it lets every part stop before it throws, so that none is still writing to the run's state. */
export async function allOf<T>(parts: Promise<T>[]): Promise<T[]> {
  const results = await Promise.allSettled(parts);
  return results.map((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value;
  });
}
