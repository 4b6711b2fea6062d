const STATUS = {
  invalid_json: 400,
  validation_error: 400,
  unauthorized: 401,
  budget_exceeded: 402,
  forbidden: 403,
  insufficient_scope: 403,
  not_found: 404,
  method_not_allowed: 405,
  conflict: 409,
  cursor_expired: 410,
  precondition_failed: 412,
  payload_too_large: 413,
  rate_limited: 429,
  internal_error: 500,
  bad_gateway: 502,
  unavailable: 503,
} as const;

export type ErrorCode = keyof typeof STATUS;

interface FieldError {
  readonly field: string;
  readonly reason: string;
}

export interface ErrorDetails {
  readonly fieldErrors?: readonly FieldError[];
  readonly retryAfterSeconds?: number;
  readonly [detail: string]: unknown;
}

/** A failure whose message is meant for the caller. Each API wraps it in its own envelope. */
export class ApiError extends Error {
  readonly status: number;

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly details: ErrorDetails = {},
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.status = STATUS[code];
  }
}

export function invalid(field: string, reason: string, details: ErrorDetails = {}): ApiError {
  return new ApiError("validation_error", `${field}: ${reason}`, { ...details, fieldErrors: [{ field, reason }] });
}

export function taken(field: string, reason: string): ApiError {
  return new ApiError("conflict", `${field}: ${reason}`, { field, fieldErrors: [{ field, reason }] });
}

/** Says nothing of the id, so that another org's cannot be told from an unknown one. */
export function notFound(noun: string): ApiError {
  return new ApiError("not_found", `${noun} not found`, { resource: noun });
}

export function unauthorized(message: string): ApiError {
  return new ApiError("unauthorized", message, { availableActions: ["reauthenticate"] });
}

export function assertRoomFor(plural: string, count: number, limit: number): void {
  if (count >= limit) throw new ApiError("conflict", `The limit of ${limit} ${plural} is reached.`, { limit });
}
