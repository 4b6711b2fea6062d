import { Client, SdkHttpError, type CallToolResult, type Progress, type Tool } from "@modelcontextprotocol/client";
import { writeDefinition, type Offer } from "@/lib/features/shared/tool-definitions";
import { SECOND } from "@/lib/platform/clock";
import type { Outbound } from "@/lib/platform/outbound";
import { isStorable } from "@/lib/platform/storable";
import { VERSION } from "@/lib/platform/version";
import { UpstreamFailure } from "./failure";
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
  #users = 0;
  #retired = false;

  constructor(
    private readonly outbound: Outbound,
    private readonly endpoint: Endpoint,
  ) {}

  get #handshakeSeconds(): number {
    return Math.min(this.endpoint.timeoutSeconds, MAX_HANDSHAKE_SECONDS);
  }

  list(): Promise<Offer> {
    const seconds = this.#handshakeSeconds;
    return this.#use(seconds, async (client) => {
      const { tools } = await client.listTools(undefined, {
        cacheMode: "bypass",
        signal: AbortSignal.timeout(seconds * SECOND),
      });
      return toOffer(tools);
    });
  }

  /** The time limit starts again with each report of progress. */
  async call({ name, inputSchema }: Tool, args: Record<string, unknown>, listener: Listener): Promise<CallToolResult> {
    const { timeoutSeconds } = this.endpoint;
    const options = {
      // With no output schema here, checking the result against it is left to the agent's own client.
      toolDefinition: { name, inputSchema },
      timeout: timeoutSeconds * SECOND,
      resetTimeoutOnProgress: true,
      maxTotalTimeout: LONGEST_CALL,
      signal: listener.signal,
      onprogress: listener.onProgress,
    };
    this.#listeners.add(listener);
    try {
      return await this.#use(timeoutSeconds, (client) => client.callTool({ name, arguments: args }, options));
    } finally {
      this.#listeners.delete(listener);
    }
  }

  /** Closes it once the calls that are under way have ended. */
  async retire(): Promise<void> {
    this.#retired = true;
    if (this.#users > 0) return;
    const opening = this.#client;
    this.#client = undefined;
    const client = await opening?.catch(() => undefined);
    await (client?.transport as UpstreamTransport | undefined)?.endSession().catch(() => undefined);
    await client?.close();
  }

  async #use<T>(seconds: number, request: (client: Client) => Promise<T>, isRetry = false): Promise<T> {
    this.#users++;
    const opening = (this.#client ??= this.#connect());
    try {
      return await request(await opening);
    } catch (error) {
      // A restarted server refuses an unknown session before acting: with 404 by the protocol, with 400 in practice.
      const isForgotten = error instanceof SdkHttpError && [400, 404].includes(error.status);
      if (isForgotten && this.#client === opening) this.#client = undefined;
      if (isForgotten && !isRetry) return await this.#use(seconds, request, true);
      throw toFailure(error, seconds);
    } finally {
      if (--this.#users === 0 && this.#retired) void this.retire();
    }
  }

  async #connect(): Promise<Client> {
    const { url, headers } = this.endpoint;
    const client = new Client({ name: "ambit", version: VERSION }, { versionNegotiation: { mode: "auto" } });
    client.setNotificationHandler("notifications/message", ({ params }) => {
      const [oldest] = this.#listeners;
      oldest?.onLog?.(params);
    });
    const seconds = this.#handshakeSeconds;
    const transport = new UpstreamTransport(this.outbound, url, headers);
    // The client's own time limit does not cover the notification that ends a handshake.
    const deadline = setTimeout(() => void transport.close(), (seconds + 1) * SECOND);
    try {
      await client.connect(transport, { timeout: seconds * SECOND });
      return client;
    } catch (error) {
      this.#client = undefined;
      await transport.close();
      const { message, detail } = toFailure(error, seconds);
      throw new UpstreamFailure(message, false, detail);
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
