import { ProtocolError, SdkError, SdkErrorCode, SdkHttpError } from "@modelcontextprotocol/client";
import { OutboundError } from "@/lib/platform/outbound-error";
import { errorMessage } from "@/lib/platform/startup-error";
import { UpstreamFailure } from "./failure";

export function toFailure(error: unknown, timeoutSeconds: number): UpstreamFailure {
  if (error instanceof UpstreamFailure) return error;
  if (error instanceof OutboundError) {
    const { mayHaveArrived, message } = error;
    return new UpstreamFailure(
      mayHaveArrived ? "broke off its reply, or sent an unusable one" : "could not be reached",
      mayHaveArrived,
      message,
    );
  }
  if (error instanceof SdkHttpError) {
    const what = [401, 403].includes(error.status) ? "refused the headers that Ambit has for it, with" : "answered";
    return new UpstreamFailure(`${what} HTTP ${error.status}`, error.status >= 500);
  }
  if (error instanceof ProtocolError) {
    return new UpstreamFailure(`answered with error ${error.code}: ${error.message.slice(0, 2000)}`, true);
  }
  if (error instanceof SdkError) {
    if (error.code === SdkErrorCode.RequestTimeout)
      return new UpstreamFailure(`did not answer within ${timeoutSeconds} s`, true);
    if (error.cause instanceof Error) return toFailure(error.cause, timeoutSeconds);
  }
  return new UpstreamFailure("sent a reply that is not valid MCP", true, errorMessage(error).slice(0, 200));
}
