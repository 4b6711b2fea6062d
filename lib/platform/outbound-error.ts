import { SECOND } from "./clock";
import { errorCode, errorMessage } from "./startup-error";

/** Its message is safe to show to whoever configured the URL. */
export class OutboundError extends Error {
  /** False only when the request is known not to have left. */
  readonly mayHaveArrived: boolean;

  constructor(message: string, { cause, mayHaveArrived = true }: { cause?: unknown; mayHaveArrived?: boolean } = {}) {
    super(message, { cause });
    this.mayHaveArrived = mayHaveArrived;
  }
}

export class RedirectError extends OutboundError {}

const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)$/;

export function failed(host: string, cause: unknown, timedOut: boolean, timeoutMs: number): OutboundError {
  if (cause instanceof OutboundError) return cause;
  const what = timedOut ? `did not answer within ${timeoutMs / SECOND} s` : `failed: ${errorMessage(cause)}`;
  // A host can also become unreachable while a connection to it is in use.
  const wasConnected =
    cause instanceof Error && "syscall" in cause && ["read", "write"].includes(String(cause.syscall));
  const mayHaveArrived = wasConnected || !NEVER_CONNECTED.test(errorCode(cause) ?? "");
  return new OutboundError(`The request to ${host} ${what}`, { cause, mayHaveArrived });
}

const UNKNOWN_AUTHORITY =
  /^(UNABLE_TO_VERIFY_LEAF_SIGNATURE|UNABLE_TO_GET_ISSUER_CERT(_LOCALLY)?|SELF_SIGNED_CERT_IN_CHAIN|DEPTH_ZERO_SELF_SIGNED_CERT)$/;

export const isUnknownAuthority = (error: unknown) => UNKNOWN_AUTHORITY.test(errorCode(error) ?? "");

export const TRUST_ADVICE = ". To trust a private CA, start Ambit with NODE_EXTRA_CA_CERTS set to its PEM file";

export const whyUnreachable = (cause: unknown) =>
  errorMessage(cause).trim() + (isUnknownAuthority(cause) ? TRUST_ADVICE : "");

export function notConnected(host: string, cause: unknown): OutboundError {
  if (cause instanceof OutboundError) return cause;
  return new OutboundError(`The request to ${host} failed: ${whyUnreachable(cause)}`, { cause, mayHaveArrived: false });
}

export function tooLarge(host: string, maxBytes: number): OutboundError {
  return new OutboundError(`The reply from ${host} is over ${maxBytes} bytes`);
}
