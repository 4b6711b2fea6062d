import { z } from "zod";
import { Refusal } from "@/lib/guard/refusal";
import type { ApiError } from "@/lib/platform/api-error";
import { needOf } from "@/lib/scopes/need";
import { reply, type ApiReply } from "./exchange";

interface Envelope {
  readonly schema: z.ZodType;
  /** The status for input that does not fit a route's schema. */
  readonly invalidStatus: number;
  wrap(error: ApiError): unknown;
}

const Described = z.object({ code: z.string(), message: z.string() });
const Detailed = Described.extend({ details: z.record(z.string(), z.unknown()) });

const agentRail: Envelope = {
  schema: z.object({ error: Detailed }),
  invalidStatus: 400,
  wrap: ({ code, message, details }) => ({ error: { code, message, details } }),
};

const maip: Envelope = {
  schema: Detailed,
  invalidStatus: 400,
  wrap: ({ code, message, details }) => ({ code, message, details }),
};

const BEEOS_CODES: Partial<Record<string, string>> = {
  validation_error: "invalid_param",
  insufficient_scope: "forbidden",
};

const beeOs: Envelope = {
  schema: z.object({ success: z.literal(false), error: Described }),
  invalidStatus: 400,
  wrap: ({ code, message, details }) => ({
    success: false,
    error: { code: details.resource === "Agent" ? "agent_not_found" : (BEEOS_CODES[code] ?? code), message },
  }),
};

const agentOs: Envelope = {
  schema: z.object({
    detail: z.union([z.string(), z.array(z.object({ type: z.string(), loc: z.array(z.string()), msg: z.string() }))]),
  }),
  invalidStatus: 422,
  wrap: (error) => ({ detail: agentOsDetail(error) }),
};

/** Input that is well-formed but does not fit the route's schema. */
const isSchemaFailure = ({ details }: ApiError) => typeof details.location === "string";

function agentOsDetail(error: ApiError): unknown {
  const { code, message, details } = error;
  if (isSchemaFailure(error)) {
    return details.fieldErrors?.map(({ field, reason }) => ({
      type: "value_error",
      loc: field === details.location ? [field] : [details.location, ...field.split(".")],
      msg: reason,
    }));
  }
  if (code !== "insufficient_scope" || !(error instanceof Refusal) || !error.decision) return message;
  const lead = `Insufficient permissions. Required scope(s): ${String(details.requiredScope)}`;
  if (typeof details.reason === "string") return `${lead}. ${details.reason}`;
  const { resource, id, action } = error.decision.need;
  return id === undefined ? lead : `${lead} or ${needOf(resource, undefined, action).text}`;
}

const ENVELOPES = { ambit: agentRail, agentos: agentOs, maip, beeos: beeOs };

/** Each API keeps its own error body, and a route names the one that it belongs to. */
export type ErrorFormat = keyof typeof ENVELOPES;

export function envelopeOf(format: ErrorFormat = "ambit"): Envelope {
  return ENVELOPES[format];
}

const MAIP_PATHS = /^\/v1\/(scopes|agent-receipts|agents\/[^/]+\/(scopes|delegations|kill))(\/|$)/;
const AMBIT_PATHS =
  /^\/(v1|admin|auth|mcp|agent-api-keys|tasks|task-[a-z-]+|event-subscriptions|providers|health|ready|openapi\.json|\.well-known)(\/|$)/;

/** Only for a path that no route has, where there is no declaration to go by. */
export function formatOfUnknownPath(path: string): ErrorFormat {
  if (path.startsWith("/api/")) return "beeos";
  if (MAIP_PATHS.test(path)) return "maip";
  return AMBIT_PATHS.test(path) ? "ambit" : "agentos";
}

export function errorReply(format: ErrorFormat | undefined, error: ApiError): ApiReply {
  const envelope = envelopeOf(format);
  const answer = reply(
    isSchemaFailure(error) ? envelope.invalidStatus : error.status,
    JSON.stringify(envelope.wrap(error)),
  );
  const { retryAfterSeconds, allow } = error.details;
  if (error.status === 401) answer.headers["www-authenticate"] = "Bearer";
  if (retryAfterSeconds !== undefined) answer.headers["retry-after"] = String(retryAfterSeconds);
  if (Array.isArray(allow)) answer.headers.allow = allow.join(", ");
  return answer;
}
