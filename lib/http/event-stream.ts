import { readOrg, type Org } from "@/lib/guard/org";
import { assertLive } from "@/lib/guard/refusal";
import type { ApiError } from "@/lib/platform/api-error";
import { streamReply, type ApiReply } from "./exchange";
import { reportError } from "./pipeline";
import type { Services, RequestContext } from "./route";

export interface EventStream {
  /** Frames that are ready together. Empty text keeps the connection alive. */
  readonly batches: AsyncIterable<string>;
  /** Throws unless the caller, as they are now, may still listen. */
  stillAllowed(org: Org): Promise<void> | void;
  /** The last frame of a stream that cannot go on. */
  failure(error: ApiError): string;
}

export function frame(json: string, name?: string): string {
  return `${name === undefined ? "" : `event: ${name}\n`}data: ${json}\n\n`;
}

/** Server-sent events, with the credential checked again before each batch, so that a revocation ends an open stream. */
export function eventStream(
  { platform, guard, request }: Pick<Services, "platform" | "guard"> & RequestContext,
  stream: EventStream,
): ApiReply {
  async function* frames() {
    try {
      for await (const batch of stream.batches) {
        const { principal } = await guard.identify(request);
        assertLive(principal, platform.clock());
        await stream.stillAllowed(readOrg(platform, principal));
        yield batch || ": heartbeat\n\n";
      }
    } catch (thrown) {
      yield stream.failure(reportError(platform, request, thrown));
    }
  }
  return streamReply(frames());
}
