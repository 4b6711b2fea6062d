import { setImmediate } from "node:timers/promises";
import type { Caller } from "@/lib/guard/guard";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { Platform } from "@/lib/platform/platform";
import { drive } from "./drive";
import { Execution } from "./execution";
import { RunHalt } from "./halt";
import type { Runtime } from "./rights";
import { renewLeases, release, takeAbandoned, type LeasedRun } from "./store";

const TICK = SECOND / 2;
const MAX_LIVE = 5000;
/** So that one org cannot take a whole replica. */
const MAX_LIVE_PER_ORG = 2000;
/** A run is given up after this many replicas have died while executing it, since it may be the cause. */
const MAX_RECOVERIES = 5;

export interface LiveRun {
  readonly execution: Execution;
  /** Settles when the run has paused or ended: with false if this replica could not see it through. */
  readonly stored: Promise<boolean>;
}

/** The runs that this replica is executing. It keeps their leases, watches what may stop them, and adopts orphans. */
class Engine {
  readonly #live = new Map<string, LiveRun>();
  readonly #timer = setInterval(() => void (this.#ticking ??= this.#tick()), TICK).unref();
  #ticking: Promise<void> | undefined;
  #ticks = 0;

  constructor(private readonly runtime: Runtime) {}

  get liveCount(): number {
    return this.#live.size;
  }

  assertRoom(orgId: string): void {
    if (this.#live.size < MAX_LIVE_PER_ORG) return;
    const own = [...this.#live.values()].filter(({ execution }) => execution.run.orgId === orgId).length;
    if (this.#live.size < MAX_LIVE && own < MAX_LIVE_PER_ORG) return;
    throw new ApiError("rate_limited", "Too many runs are under way. Try again when some have ended.", {
      retryAfterSeconds: 5,
    });
  }

  /** Nothing happens in this turn of the event loop, so the caller can listen from the first event. */
  launch(run: LeasedRun, hasEvents: boolean, arrival?: Caller): LiveRun {
    const execution = new Execution(this.runtime, run, hasEvents, arrival);
    const stored = setImmediate(execution)
      .then(drive)
      .finally(() => {
        if (this.#live.get(run.id) === live) this.#live.delete(run.id);
        execution.events.emit("stored");
      });
    const live = { execution, stored };
    this.#live.set(run.id, live);
    return live;
  }

  find(runId: string): LiveRun | undefined {
    return this.#live.get(runId);
  }

  /** Hands its runs back at once, where a crash would leave them to wait for their leases. */
  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await this.#ticking;
    const handBack = async ({ execution, stored }: LiveRun) => {
      execution.halt(new RunHalt("The server is stopping.", "abandoned"));
      if (!(await stored)) await release(this.runtime.platform, execution.run);
    };
    await Promise.allSettled([...this.#live.values()].map(handBack));
  }

  async #tick(): Promise<void> {
    const { platform } = this.runtime;
    try {
      await this.#watch();
      if (this.#ticks++ % 2 === 0 && this.#live.size < MAX_LIVE)
        for (const run of await takeAbandoned(platform, 50)) this.#adopt(run);
    } catch (error) {
      platform.log.debug({ err: error }, "Could not look after runs");
    }
    this.#ticking = undefined;
  }

  async #watch(): Promise<void> {
    const executions = [...this.#live.values()].map(({ execution }) => execution);
    if (executions.length === 0) return;
    const pulses = await renewLeases(
      this.runtime.platform,
      executions.map(({ run }) => run),
    );
    for (const execution of executions) {
      const found = pulses.get(execution.run.leaseId);
      if (!found)
        execution.halt(new RunHalt("The run has passed to another server, or its session was deleted.", "abandoned"));
      else if (found.status === "CANCELLED") execution.halt(new RunHalt(found.reason ?? ""));
      // The run checks its rights before its next step anyway. Checking now stops it in the middle of a long one.
      else if (found.epoch !== execution.epoch) execution.checkRights().catch(() => undefined);
      else execution.haltIfCancelledByClient().catch(() => undefined);
    }
  }

  /** Only a background run goes on. Any other had a client waiting on the replica that died, and so ends. */
  #adopt(run: LeasedRun): void {
    const { state, status, reason, eventCount } = run;
    const { execution } = this.launch(run, state.isBackground || eventCount > 0);
    if (status === "CANCELLED") execution.halt(new RunHalt(reason ?? ""));
    else if (!state.isBackground || ++state.recoveries > MAX_RECOVERIES)
      execution.halt(new RunHalt("The server stopped during this run.", "ERROR"));
    else execution.checkpoint().catch(() => undefined);
  }
}

const engines = new WeakMap<Platform, Engine>();

export function startEngine(runtime: Runtime): Engine {
  const engine = new Engine(runtime);
  engines.set(runtime.platform, engine);
  return engine;
}

export function engineOf(platform: Platform): Engine {
  const engine = engines.get(platform);
  if (!engine) throw new Error("The run engine has not been started");
  return engine;
}
