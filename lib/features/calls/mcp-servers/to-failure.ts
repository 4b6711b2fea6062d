import { ProtocolError, SdkError, SdkErrorCode, SdkHttpError } from "@modelcontextprotocol/client";
import { OutboundError, RedirectError } from "@/lib/platform/outbound-error";
import { errorMessage } from "@/lib/platform/startup-error";
import { UpstreamFailure } from "./failure";
import { answerIn, mayHaveActed } from "./http-refusal";

function fromAnswer({ code, message }: { code: number; message: string }): UpstreamFailure {
  return new UpstreamFailure(`answered with error ${code}`, true, undefined, message.slice(0, 2000));
}

function fromStatus(error: SdkHttpError): UpstreamFailure {
  const { status } = error;
  // The body of these may quote Ambit's credential, so it is not passed on.
  if ([401, 403].includes(status))
    return new UpstreamFailure(`refused the headers that Ambit has for it, with HTTP ${status}`, mayHaveActed(error));
  const answer = answerIn(error);
  return answer ? fromAnswer(answer) : new UpstreamFailure(`answered HTTP ${status}`, mayHaveActed(error));
}

export function toFailure(error: unknown, timeoutSeconds: number): UpstreamFailure {
  if (error instanceof UpstreamFailure) return error;
  // Where it leads is for those who may see the server's address.
  if (error instanceof RedirectError)
    return new UpstreamFailure("answered with a redirect that is not followed", true, error.message);
  if (error instanceof OutboundError) {
    const { mayHaveArrived, message } = error;
    return new UpstreamFailure(
      mayHaveArrived ? "broke off its reply, or sent an unusable one" : "could not be reached",
      mayHaveArrived,
      message,
    );
  }
  if (error instanceof SdkHttpError) return fromStatus(error);
  if (error instanceof ProtocolError) return fromAnswer(error);
  if (error instanceof SdkError) {
    if (error.code === SdkErrorCode.RequestTimeout)
      return new UpstreamFailure(`did not answer within ${timeoutSeconds} s`, true);
    if (error.cause instanceof Error) return toFailure(error.cause, timeoutSeconds);
  }
  return new UpstreamFailure("sent a reply that is not valid MCP", true, errorMessage(error).slice(0, 200));
}
