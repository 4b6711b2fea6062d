import type { CallToolResult, Tool } from "@modelcontextprotocol/client";
import { LRUCache } from "lru-cache";
import { digestsMatching } from "@/lib/features/shared/tool-definitions";
import { MINUTE } from "@/lib/platform/clock";
import type { McpServer } from "@/lib/platform/generated/client";
import { onFirstUse } from "@/lib/platform/on-first-use";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { recordCheck } from "./check";
import { UpstreamFailure } from "./failure";
import { endpointOf } from "./sealed-headers";
import type { Listener, Session } from "./session";

const loadSession = onFirstUse(() => import("./session"));

const MAX_SESSIONS = 5000;
const IDLE = 10 * MINUTE;
/** For each server on each replica, so that one that hangs cannot take all of the memory and sockets. */
const MAX_CALLS = 500;

/** What a server offered when it was asked. */
export interface ToolListSnapshot {
  readonly at: number;
  /** The server's name for each tool → the digests that its definition matches. */
  readonly digests: ReadonlyMap<string, readonly string[]>;
}

interface Health {
  last?: ToolListSnapshot | undefined;
  looking?: Promise<ToolListSnapshot> | undefined;
  lookingSince: number;
  failing: boolean;
  calls: number;
}

const keyOf = ({ id, revision }: McpServer) => `${id}/${revision}`;
const sessionKeyOf = (server: McpServer, callerId: string) => `${keyOf(server)}/${callerId}`;

/** This replica's connections to MCP servers. None of it is needed by another replica, or after a restart. */
class Upstreams {
  readonly #health = new LRUCache<string, Health>({ max: MAX_SESSIONS });
  readonly #sessions = new LRUCache<string, Session>({
    max: MAX_SESSIONS,
    ttl: IDLE,
    ttlAutopurge: true,
    updateAgeOnGet: true,
    dispose: (session) => void session.retire(),
  });

  constructor(private readonly platform: Platform) {
    platform.closers.push(async () => {
      await Promise.all([...this.#sessions.values()].map((session) => session.retire()));
      this.#sessions.clear();
    });
  }

  /**
   * Lists the server's tools, unless that was done within `maxAge`, and records any difference. Concurrent callers
   * share one request.
   */
  snapshotOf(server: McpServer, maxAge = 0): ToolListSnapshot | Promise<ToolListSnapshot> {
    const health = this.#healthOf(server);
    const now = this.platform.clock();
    if (health.last && now - health.last.at < maxAge) return health.last;
    if (!health.looking) health.lookingSince = now;
    return (health.looking ??= this.#look(server, health).finally(() => (health.looking = undefined)));
  }

  /** Whether the last listing failed, or the one under way has already taken too long. */
  isUnresponsive(server: McpServer, maxWait: number): boolean {
    const { failing, looking, lookingSince } = this.#healthOf(server);
    return failing || (looking !== undefined && this.platform.clock() - lookingSince >= maxWait);
  }

  /** Whether a call could go out now, with no listing or handshake to wait for. */
  isReady(server: McpServer, callerId: string, maxAge: number): boolean {
    const { last } = this.#healthOf(server);
    if (!last || this.platform.clock() - last.at >= maxAge) return false;
    return this.#sessions.peek(sessionKeyOf(server, callerId))?.isOpen ?? false;
  }

  async connect(server: McpServer, callerId: string): Promise<void> {
    await (await this.#sessionOf(server, callerId)).open();
  }

  /** Each caller has a session of its own, so that what a server remembers of one never reaches another. */
  async call(
    server: McpServer,
    callerId: string,
    tool: Tool,
    args: Record<string, unknown>,
    listener: Listener,
  ): Promise<CallToolResult> {
    const health = this.#healthOf(server);
    if (health.calls >= MAX_CALLS) throw new UpstreamFailure(`is already working on ${MAX_CALLS} calls`, false);
    health.calls++;
    try {
      return await (await this.#sessionOf(server, callerId)).call(tool, args, listener);
    } finally {
      health.calls--;
    }
  }

  async #look(server: McpServer, health: Health): Promise<ToolListSnapshot> {
    const at = this.platform.clock();
    const found = await (await this.#sessionOf(server, "")).list().catch((error: unknown) => error as UpstreamFailure);
    health.failing = found instanceof UpstreamFailure;
    health.last = undefined;
    await recordCheck(this.platform, server, found);
    if (found instanceof UpstreamFailure) throw new UpstreamFailure(found.message, false, found.detail, found.quote);
    return (health.last = { at, digests: new Map([...found].map(([name, text]) => [name, digestsMatching(text)])) });
  }

  #healthOf(server: McpServer): Health {
    const key = keyOf(server);
    let health = this.#health.get(key);
    if (!health) this.#health.set(key, (health = { lookingSince: 0, failing: false, calls: 0 }));
    return health;
  }

  async #sessionOf(server: McpServer, callerId: string): Promise<Session> {
    const { Session } = await loadSession();
    const { outbound, secrets } = this.platform;
    const key = sessionKeyOf(server, callerId);
    let session = this.#sessions.get(key);
    if (!session) this.#sessions.set(key, (session = new Session(outbound, endpointOf(secrets, server))));
    return session;
  }
}

export const upstreams = perReplica((platform) => new Upstreams(platform));

/** Lists the server's tools now. A failure is recorded as the server's health, and not thrown. */
export async function checkServer(platform: Platform, server: McpServer): Promise<void> {
  try {
    await upstreams(platform).snapshotOf(server);
  } catch (error) {
    if (!(error instanceof UpstreamFailure)) throw error;
  }
}
