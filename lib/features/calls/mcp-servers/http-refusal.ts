// What an HTTP error status says about whether the server acted on a request.
import { SdkErrorCode, SdkHttpError, type RequestId } from "@modelcontextprotocol/client";
import { z } from "zod";

/** HTTP defines these as refusals of the request itself. Others, 400 among them, are also used for a tool's own errors. */
const REFUSED_UNREAD = [403, 404, 405, 406, 407, 411, 413, 414, 415, 421, 426, 429, 431];
/** The TypeScript and Python SDKs say "Session not found", "No valid session ID provided" or "Server not initialized". */
const ABOUT_SESSION = /session|not initialized/i;

const ErrorReply = z.object({ id: z.unknown(), error: z.object({ code: z.number(), message: z.string() }) });

function errorReplyIn(text: string): z.output<typeof ErrorReply> | undefined {
  try {
    return ErrorReply.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** It is the SDK's error too, since the SDK's client reads it to choose a revision of the protocol. */
export function httpError(status: number, text: string, requestId: RequestId | undefined): SdkHttpError {
  return new SdkHttpError(SdkErrorCode.ClientHttpNotImplemented, `HTTP ${status}`, { status, text, requestId });
}

/** The JSON-RPC error that answers the request, which shows that the server read it. */
export function answerIn({ data }: SdkHttpError): z.output<typeof ErrorReply>["error"] | undefined {
  const reply = errorReplyIn(String(data.text));
  return reply && reply.id === data.requestId ? reply.error : undefined;
}

export function mayHaveActed(error: SdkHttpError): boolean {
  // HTTP says of a 401, whatever its body, that the request has not been applied.
  if (error.status === 401) return false;
  return !REFUSED_UNREAD.includes(error.status) || answerIn(error) !== undefined;
}

/** The protocol asks for 404 when a session is unknown. The reference server, and many made after it, answer 400. */
export function mayBeLostSession(error: unknown): error is SdkHttpError {
  return error instanceof SdkHttpError && [400, 404].includes(error.status);
}

export function saysSessionIsLost(error: unknown): boolean {
  if (!mayBeLostSession(error)) return false;
  if (error.status === 404 && answerIn(error) === undefined) return true;
  return ABOUT_SESSION.test(String(error.data.text));
}
