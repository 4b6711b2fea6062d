import { z } from "zod";

/** A status, and a media type unless the body is empty. JSON follows the route's response schema. `default` is any status. */
type ReplyKind = readonly [status: number | "4XX" | "default", mediaType?: string | undefined];

export const JSON_TYPE = "application/json";
export const EVENT_STREAM = "text/event-stream";

const kinds = new WeakMap<z.ZodType, readonly ReplyKind[]>();

/** For a handler that builds replies of its own: tells OpenAPI every kind that it builds. */
export function sentAs<Schema extends z.ZodType>(schema: Schema, ...all: ReplyKind[]): Schema {
  const response = schema.clone();
  kinds.set(response, all);
  return response;
}

export const ServerSentEvents = sentAs(z.string().describe("Server-sent events"), [200, EVENT_STREAM]);

export const replyKindsOf = (response: z.ZodType) => kinds.get(response);
