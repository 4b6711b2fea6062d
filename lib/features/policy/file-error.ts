import { Refusal } from "@/lib/guard/refusal";
import { ApiError } from "@/lib/platform/api-error";

export interface Position {
  readonly line: number;
  readonly column: number;
}

export function faultAt(position: Position, reason: string): ApiError {
  return placed(new ApiError("validation_error", reason), position, reason);
}

/** The same error, with its place in the file. A `Refusal` stays one, so that the decision log counts it. */
export function placed(error: ApiError, position: Position, reason: string): ApiError {
  const message = `Line ${position.line}: ${reason}`;
  const details = { ...error.details, ...position };
  return error instanceof Refusal
    ? new Refusal(error.code, message, details, error.decision)
    : new ApiError(error.code, message, { ...details, fieldErrors: [{ field: "yaml", reason: message }] });
}
