import type { StoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { ApiRequest } from "./exchange";
import { requestId } from "./request-id";

/**
 * A request that the server makes to itself. It goes through the same pipeline as any other, with the stored caller's
 * rights.
 */
export function internalRequest(storedCaller: StoredCaller, method: string, target: string, json?: object): ApiRequest {
  const [path = "", ...query] = target.split("?");
  const bytes = Buffer.from(json ? JSON.stringify(json) : "");
  return {
    id: requestId(),
    storedCaller,
    method,
    path,
    search: query.join("?"),
    header: (name) => (name === "content-type" ? "application/json" : undefined),
    clientAddress: () => "",
    body: (limit) => (bytes.length > limit ? undefined : bytes),
    stream: () => [bytes],
    onHangUp: () => undefined,
  };
}
