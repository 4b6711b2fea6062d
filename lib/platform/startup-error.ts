/** A fault that the operator can mend. The command prints its message as one line, with no stack. */
export class StartupError extends Error {
  override readonly name = "StartupError";
}

/** For `catch`: makes one line of whatever went wrong, such as a full disk or a lost connection. */
export const failedTo = (action: string) => (error: unknown) => {
  throw error instanceof StartupError ? error : new StartupError(`Could not ${action}: ${errorMessage(error).trim()}.`);
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** A failed connection to a name with several addresses has a code but no message. */
export function errorMessage(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.message === "" ? (errorCode(error) ?? error.name) : error.message;
}
