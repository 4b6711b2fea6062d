import { errorMessage, StartupError } from "@/lib/platform/startup-error";

/** Why a command ends early. It is printed as one line, with no stack. */
export class Failure extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly details: Readonly<Record<string, unknown>> = {},
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  /** The same failure, led by its place in a file, as editors and CI read it. */
  in(file: string): Failure {
    const { line, column } = this.details;
    const place = [file, ...[line, column].filter((part) => typeof part === "number")].join(":");
    return new Failure(this.code, `${place}: ${this.message}`, { ...this.details, file });
  }

  /** Anything unforeseen is kept as the cause, so that its stack is shown. */
  static from(error: unknown): Failure {
    if (error instanceof Failure) return error;
    if (error instanceof StartupError) return new Failure("failed", error.message);
    return new Failure("unexpected", errorMessage(error), {}, { cause: error });
  }
}

export const usage = (message: string) => new Failure("usage", message);
