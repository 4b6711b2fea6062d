import { setTimeout as sleep } from "node:timers/promises";
import { APICallError } from "@ai-sdk/provider";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import { errorCode } from "@/lib/platform/startup-error";
import { isContextOverflow, outboundCauseOf, statusOf, wordsOf } from "./failure";

const RETRIES = 2;
const LONGEST_PAUSE = 30 * SECOND;
/** A proxy gave up on a model that may still be at work, and will be billed. */
const TIMED_OUT = [504, 524];
const CLOSED = ["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"];

function mayPass(error: unknown, elapsedMs: number): boolean {
  const status = statusOf(error);
  if (status !== undefined) {
    const isBusy = status === 409 || status === 429 || (status >= 500 && !TIMED_OUT.includes(status));
    return isBusy && elapsedMs < MINUTE && !isContextOverflow(wordsOf(error));
  }
  const outbound = outboundCauseOf(error);
  if (!outbound) return false;
  // A server may close an idle connection just as it is used again.
  const wasStale = CLOSED.includes(errorCode(outbound.cause) ?? "") && elapsedMs < SECOND;
  return !outbound.mayHaveArrived || wasStale;
}

/**
 * For a rate limit, an overload or a refused connection, all of which come before any output. The SDK's `isRetryable` is
 * not used, since it is also true of a model that is only slow.
 */
export async function withRetries<T>(request: () => PromiseLike<T>, signal: AbortSignal, attempt = 0): Promise<T> {
  const started = performance.now();
  try {
    return await request();
  } catch (error) {
    const asked = APICallError.isInstance(error) ? Number(error.responseHeaders?.["retry-after"]) * SECOND : NaN;
    const pause = asked >= 0 ? asked : (SECOND / 2) * 2 ** attempt;
    if (!mayPass(error, performance.now() - started) || attempt === RETRIES || pause > LONGEST_PAUSE) throw error;
    await sleep(pause, undefined, { signal });
    return withRetries(request, signal, attempt + 1);
  }
}
