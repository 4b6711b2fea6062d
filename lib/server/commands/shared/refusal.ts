import { Failure } from "./failure";

interface Described {
  code?: string;
  message?: unknown;
  details?: Record<string, unknown>;
}

type ErrorBody = Described & { error?: Described; detail?: string | { loc: string[]; msg: string }[] };

/** AgentOS's envelope has no code. */
const CODES: Partial<Record<number, string>> = {
  400: "validation_error",
  401: "unauthorized",
  403: "forbidden",
  404: "not_found",
  409: "conflict",
  422: "validation_error",
  429: "rate_limited",
};

/** In one shape, whichever API's envelope it came in. */
export function refusalIn(body: ErrorBody, status: number): Failure | undefined {
  const detail = Array.isArray(body.detail)
    ? body.detail.map(({ loc, msg }) => `${loc.slice(1).join(".")}: ${msg}`).join("; ")
    : body.detail;
  const { code = CODES[status] ?? "failed", message = detail, details } = body.error ?? body;
  if (typeof message !== "string") return undefined;
  return new Failure(code, explained(message, status, details), { ...details, status });
}

/** The message for an agent key is fixed by AgentRail, and leaves the cause to the details. */
function explained(message: string, status: number, details: Described["details"] = {}): string {
  const { requiredScope, reason, retryAfterSeconds } = details;
  if (status === 401) return `AMBIT_API_KEY was refused: ${message}`;
  if (typeof retryAfterSeconds === "number") return `${message} Try again in ${retryAfterSeconds}s.`;
  if (typeof requiredScope !== "string" || message.includes(requiredScope)) return message;
  return typeof reason === "string" ? reason : `${message} It needs ${requiredScope}.`;
}
