import { isAgent, type Principal } from "@/lib/guard/credentials/principal";
import { SECOND } from "@/lib/platform/clock";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { meter, type UsageEntry } from "./usage";

const FLUSH_EVERY = 2 * SECOND;

type Counted = UsageEntry & { calls: number };

/** Counts the gateway's calls in memory and writes them in batches, so that no call waits for the ledger. */
class GatewayCalls {
  #counts = new Map<string, Counted>();
  #timer: NodeJS.Timeout | undefined;
  #writing: Promise<void> = Promise.resolve();

  constructor(private readonly platform: Platform) {
    platform.closers.push(() => this.flush().finally(() => clearTimeout(this.#timer)));
  }

  count(caller: Principal, tool: string): void {
    const { orgId, actor } = caller;
    const component = isAgent(caller) ? { type: "agent" as const, name: caller.agent.name } : undefined;
    this.#add(`${tool} ${component?.name ?? ""} ${actor.id}`, {
      orgId,
      kind: "tool",
      actor,
      component,
      tool,
      calls: 1,
    });
  }

  /** Resolves once this replica's calls so far are in the ledger. */
  flush(): Promise<void> {
    const write = async () => {
      const batch = this.#counts;
      this.#counts = new Map();
      await meter(this.platform, [...batch.values()]).catch((error: unknown) => {
        for (const [key, entry] of batch) this.#add(key, entry);
        throw error;
      });
    };
    return (this.#writing = this.#writing.then(write, write));
  }

  #add(key: string, entry: Counted): void {
    const earlier = this.#counts.get(key);
    if (earlier) earlier.calls += entry.calls;
    else this.#counts.set(key, entry);
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.flush().catch((error: unknown) =>
        this.platform.log.warn({ err: error }, "Could not write counts of tool calls"),
      );
    }, FLUSH_EVERY).unref();
  }
}

export const gatewayCalls = perReplica((platform) => new GatewayCalls(platform));
