import { EventEmitter, setMaxListeners } from "node:events";
import type { UsageEntry } from "@/lib/features/models/usage/usage";
import type { StoredCaller } from "@/lib/guard/credentials/stored-caller";
import type { Caller } from "@/lib/guard/guard";
import { SECOND } from "@/lib/platform/clock";
import { stringifyExact } from "@/lib/platform/exact-json";
import type { Platform } from "@/lib/platform/platform";
import type { Attachment } from "../attachments";
import { RunHalt } from "./halt";
import { RunRights, type CheckedRights, type Runtime } from "./rights";
import { tagsIn, type RunState, type Turn, type WorkflowRun } from "./state";
import { checkpoint, tagSession, type LeasedRun } from "./store";

const FLUSH_EVERY = SECOND / 5;
/** Of a run's state as JSON. It is written whole at every checkpoint. */
const MAX_STATE_LENGTH = 32 * 1024 * 1024;

export type RunEvent = { readonly event: string } & Readonly<Record<string, unknown>>;

/** One replica's work on one run, from its start or continuation to its next pause or its end. */
export class Execution {
  readonly platform: Platform;
  readonly state: RunState;
  readonly rights: RunRights;
  /** Emits `event`, with its JSON, as each one happens, and `stored` when some have reached the database. */
  readonly events = new EventEmitter<{ event: [string, string]; stored: [] }>().setMaxListeners(0);
  /** The epoch that its rights were last checked under. */
  epoch: string | undefined;
  /** Set for a run whose client can cancel it without knowing its id, and so leaves no mark on its row. */
  isCancelledByClient: (() => Promise<boolean>) | undefined;
  readonly #abort = new AbortController();
  #unstored: string[] = [];
  #unmetered: UsageEntry[] = [];
  #nextIndex: number;
  /** The tags that its session is known to have. */
  readonly #tags: Set<string>;
  #writing: Promise<unknown> = Promise.resolve();
  #flushTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly runtime: Runtime,
    readonly run: LeasedRun,
    /** Whether anybody can follow it. Otherwise it makes no events, and asks its models for whole replies. */
    readonly hasEvents: boolean,
    arrival?: Caller,
  ) {
    this.platform = runtime.platform;
    this.state = run.state;
    this.rights = new RunRights(runtime, run.orgId, run.state, arrival);
    this.#nextIndex = run.eventCount;
    this.#tags = new Set(tagsIn(run.state.root));
    setMaxListeners(0, this.signal);
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  /** Whoever started the run. */
  get starter(): StoredCaller {
    const [starter] = this.state.callers;
    if (!starter) throw new Error("A run has at least one caller");
    return starter;
  }

  get attachments(): Attachment[] {
    return JSON.parse(this.run.attachments ?? "[]") as Attachment[];
  }

  halt(reason: RunHalt): void {
    this.#abort.abort(reason);
  }

  async haltIfCancelledByClient(): Promise<void> {
    if (await this.isCancelledByClient?.()) this.halt(new RunHalt("The client cancelled its request."));
  }

  /** Comes before every request to a model and every tool call. */
  async checkRights(): Promise<CheckedRights> {
    await this.haltIfCancelledByClient();
    const checked = await this.rights.check().catch((error: unknown) => {
      if (error instanceof RunHalt) this.halt(error);
      throw error;
    });
    this.signal.throwIfAborted();
    this.epoch = checked.epoch;
    return checked;
  }

  emit(event: RunEvent): void {
    if (!this.hasEvents) return;
    const json = this.serialize(event, this.#nextIndex++);
    this.#unstored.push(json);
    this.events.emit("event", event.event, json);
    // A background run's followers, on any replica, read its events from the database.
    if (this.state.isBackground)
      this.#flushTimer ??= setTimeout(() => void this.#write().catch(() => undefined), FLUSH_EVERY);
  }

  /** It reaches the ledger with the next write. */
  meter(
    kind: UsageEntry["kind"],
    component: Turn | WorkflowRun,
    more?: Pick<UsageEntry, "backend" | "model" | "tokens" | "tool">,
  ): void {
    const { orgId, sessionId, userId } = this.run;
    const { type, name } = component;
    this.#unmetered.push({
      orgId,
      kind,
      actor: this.starter.actor,
      component: { type, name },
      sessionId,
      userId,
      ...more,
    });
  }

  /** What is not yet in the ledger. The caller is to put it there. */
  takeUsage(): UsageEntry[] {
    return this.#unmetered.splice(0);
  }

  serialize(event: RunEvent, index: number): string {
    const created_at = Math.floor(this.platform.clock() / SECOND);
    return stringifyExact({ ...event, session_id: this.run.sessionId, created_at, event_index: index });
  }

  /** Stores the state. It throws if the run was cancelled or has passed to another replica, so nothing more is done. */
  async checkpoint(): Promise<void> {
    await this.#write(this.state);
    this.signal.throwIfAborted();
  }

  /** For the last write: the events not yet stored, and the index of the next. */
  async drain(): Promise<{ events: string[]; nextIndex: number }> {
    clearTimeout(this.#flushTimer);
    await this.#writing;
    return { events: this.#unstored, nextIndex: this.#nextIndex };
  }

  /** Call it before anything of those agents or teams is stored, so that their words are never visible without it. */
  async tagSession(tags: readonly string[]): Promise<void> {
    const missing = tags.filter((tag) => !this.#tags.has(tag));
    if (missing.length === 0) return;
    await tagSession(this.platform, this.run, missing);
    for (const tag of missing) this.#tags.add(tag);
  }

  /** One at a time, so that parallel branches cannot store an older state over a newer one. */
  #write(state?: RunState): Promise<void> {
    const write = async () => {
      clearTimeout(this.#flushTimer);
      this.#flushTimer = undefined;
      // Another member can join while the tags are being stored.
      const hasUntagged = () => tagsIn(this.state.root).some((tag) => !this.#tags.has(tag));
      while (hasUntagged()) await this.tagSession(tagsIn(this.state.root));
      const events = [...this.#unstored];
      const json = state && JSON.stringify(state);
      if ((json?.length ?? 0) > MAX_STATE_LENGTH)
        throw new RunHalt("The run has grown past the limit of 32 MiB.", "ERROR");
      const row = await checkpoint(
        this.platform,
        this.run,
        { events, usage: this.takeUsage(), now: this.platform.clock() },
        json,
      );
      this.#unstored = this.#unstored.slice(events.length);
      this.events.emit("stored");
      if (!row)
        this.halt(new RunHalt("The run has passed to another server, or its session was deleted.", "abandoned"));
      else if (row.status === "CANCELLED") this.halt(new RunHalt(row.reason ?? ""));
    };
    const written = this.#writing.then(write);
    this.#writing = written.catch(() => undefined);
    return written;
  }
}
