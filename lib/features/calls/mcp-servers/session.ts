import { Client, type CallToolResult, type Progress, type Tool } from "@modelcontextprotocol/client";
import { writeDefinition, type Offer } from "@/lib/features/shared/tool-definitions";
import { SECOND } from "@/lib/platform/clock";
import type { Outbound } from "@/lib/platform/outbound";
import { isStorable } from "@/lib/platform/storable";
import { VERSION } from "@/lib/platform/version";
import { withDigits } from "./digits";
import { UpstreamFailure } from "./failure";
import { mayBeLostSession, saysSessionIsLost } from "./http-refusal";
import { resultWithoutReservedMeta, withoutReservedMeta } from "./reserved-meta";
import { toFailure } from "./to-failure";
import { LONGEST_CALL, UpstreamTransport } from "./transport";

const MAX_TOOLS = 2000;
const MAX_DEFINITION_LENGTH = 256 * 1024;
/** For connecting and listing, which no server should need long for. */
const MAX_HANDSHAKE_SECONDS = 10;

export interface Endpoint {
  readonly url: string;
  readonly headers: Record<string, string>;
  readonly timeoutSeconds: number;
}

/** How a call's caller follows it. */
export interface Listener {
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  readonly onLog?: (params: Record<string, unknown>) => void;
}

/** One connection to an MCP server, opened on first use and again whenever the server has forgotten it. */
export class Session {
  #client: Promise<Client> | undefined;
  readonly #listeners = new Set<Listener>();
  #isOpen = false;
  #users = 0;
  #retired = false;

  constructor(
    private readonly outbound: Outbound,
    private readonly endpoint: Endpoint,
  ) {}

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get #handshakeSeconds(): number {
    return Math.min(this.endpoint.timeoutSeconds, MAX_HANDSHAKE_SECONDS);
  }

  open(): Promise<void> {
    return this.#use(this.#handshakeSeconds, () => Promise.resolve());
  }

  list(): Promise<Offer> {
    const seconds = this.#handshakeSeconds;
    return this.#use(
      seconds,
      async (client) => {
        const { tools } = await client.listTools(undefined, {
          cacheMode: "bypass",
          signal: AbortSignal.timeout(seconds * SECOND),
        });
        return toOffer(tools.map(withDigits));
      },
      { isRepeatable: true },
    );
  }

  /** The time limit starts again with each report of progress. */
  async call({ name, inputSchema }: Tool, args: Record<string, unknown>, listener: Listener): Promise<CallToolResult> {
    const { timeoutSeconds } = this.endpoint;
    const { onProgress } = listener;
    const options = {
      // With no output schema here, checking the result against it is left to the agent's own client.
      toolDefinition: { name, inputSchema },
      timeout: timeoutSeconds * SECOND,
      resetTimeoutOnProgress: true,
      maxTotalTimeout: LONGEST_CALL,
      signal: listener.signal,
      onprogress: onProgress && ((progress: Progress) => onProgress(withoutReservedMeta(withDigits(progress)))),
    };
    this.#listeners.add(listener);
    try {
      return await this.#use(timeoutSeconds, async (client) => {
        try {
          return resultWithoutReservedMeta(withDigits(await client.callTool({ name, arguments: args }, options)));
        } catch (error) {
          // The SDK reports an aborted request as one that timed out.
          if (listener.signal?.aborted)
            throw new UpstreamFailure("had not yet answered when the call was stopped", true);
          throw error;
        }
      });
    } finally {
      this.#listeners.delete(listener);
    }
  }

  /** Closes it once the calls that are under way have ended. */
  async retire(): Promise<void> {
    this.#retired = true;
    if (this.#users > 0) return;
    const opening = this.#client;
    this.#forget();
    const client = await opening?.catch(() => undefined);
    await (client?.transport as UpstreamTransport | undefined)?.endSession().catch(() => undefined);
    await client?.close();
  }

  /** `isRepeatable` is for a request that has no effect. */
  async #use<T>(
    seconds: number,
    request: (client: Client) => Promise<T>,
    { isRepeatable = false, isRetry = false } = {},
  ): Promise<T> {
    this.#users++;
    const opening = (this.#client ??= this.#connect());
    try {
      return await request(await opening);
    } catch (error) {
      if (!mayBeLostSession(error)) throw toFailure(error, seconds);
      const session = isRepeatable ? "lost" : await this.#probe(await opening);
      if (session !== "known" && this.#client === opening) this.#forget();
      const wasNeverRead = session === "lost" && saysSessionIsLost(error);
      if ((isRepeatable || wasNeverRead) && !isRetry)
        return await this.#use(seconds, request, { isRepeatable, isRetry: true });

      const { message, mayHaveRun, detail, quote } = toFailure(error, seconds);
      throw new UpstreamFailure(message, session === "none" ? mayHaveRun : !wasNeverRead, detail, quote);
    } finally {
      if (--this.#users === 0 && this.#retired) void this.retire();
    }
  }

  /** A tool's own error can look like the refusal of a session. A ping, which runs no tool, tells them apart. */
  async #probe(client: Client): Promise<"none" | "known" | "lost" | "unclear"> {
    if (client.transport?.sessionId === undefined) return "none";
    try {
      await client.ping({ timeout: this.#handshakeSeconds * SECOND });
      return "known";
    } catch (error) {
      return saysSessionIsLost(error) ? "lost" : "unclear";
    }
  }

  #forget(): void {
    this.#client = undefined;
    this.#isOpen = false;
  }

  async #connect(): Promise<Client> {
    const { url, headers } = this.endpoint;
    // By default the client would send a call again each time that the server answers `input_required`.
    const client = new Client(
      { name: "ambit", version: VERSION },
      { versionNegotiation: { mode: "auto" }, inputRequired: { autoFulfill: false } },
    );
    client.setNotificationHandler("notifications/message", ({ params }) => {
      const [oldest] = this.#listeners;
      oldest?.onLog?.(withoutReservedMeta(withDigits(params)));
    });
    const seconds = this.#handshakeSeconds;
    const transport = new UpstreamTransport(this.outbound, url, headers);
    // The client's own time limit does not cover the notification that ends a handshake.
    const deadline = setTimeout(() => void transport.close(), (seconds + 1) * SECOND);
    try {
      await client.connect(transport, { timeout: seconds * SECOND });
      this.#isOpen = true;
      return client;
    } catch (error) {
      this.#forget();
      await transport.close();
      const { message, detail, quote } = toFailure(error, seconds);
      throw new UpstreamFailure(message, false, detail, quote);
    } finally {
      clearTimeout(deadline);
    }
  }
}

function toOffer(tools: Tool[]): Offer {
  const refuse = (what: string) => new UpstreamFailure(`offers ${what}`, false);
  if (tools.length > MAX_TOOLS) throw refuse(`more than ${MAX_TOOLS} tools`);
  const offer = new Map(tools.map((tool) => [tool.name, writeDefinition(tool)]));
  if (offer.size < tools.length) throw refuse("two tools of the same name");
  for (const [name, definition] of offer) {
    if (name.length > 1024 || !isStorable(name)) throw refuse("a tool whose name is not usable text");
    if (definition.length > MAX_DEFINITION_LENGTH)
      throw refuse(`a tool whose definition is over ${MAX_DEFINITION_LENGTH} characters`);
  }
  return offer;
}
