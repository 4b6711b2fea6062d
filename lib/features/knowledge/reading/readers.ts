import { fork, type ChildProcess } from "node:child_process";
import path from "node:path";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { Unreadable } from "./formats";
import { MAX_READER_MIB, type Replies, type Reply, type Request } from "./protocol";

const MAX_MINUTES = 5;
const KEPT_IDLE = 5 * SECOND;

/** One process that reads files, one at a time. It gets no environment, and so none of the server's secrets. */
export class Reader {
  readonly #child: ChildProcess;
  #settle: ((reply: Reply | Error) => void) | undefined;

  constructor(root: string) {
    this.#child = fork(/* turbopackIgnore: true */ path.join(root, "dist", "reader.js"), {
      env: { NODE_ENV: "production" },
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    const tooLarge = new Unreadable(`Reading the file took more than ${MAX_READER_MIB} MiB of memory. Split it up.`);
    this.#child
      .on("message", (reply: Reply) => this.#settle?.(reply))
      .on("error", (error) => this.#settle?.(error))
      .on("exit", (code, signal) =>
        this.#settle?.(
          signal === "SIGKILL" || signal === "SIGABRT"
            ? tooLarge
            : new Error(`The reader ended with ${signal ?? code ?? ""}`),
        ),
      );
  }

  get isAlive(): boolean {
    return this.#child.connected && !this.#child.killed;
  }

  async ask<Kind extends Request["kind"]>(request: Request & { kind: Kind }): Promise<Replies[Kind]> {
    const slow = () =>
      this.stop(new Unreadable(`Reading the file took more than ${MAX_MINUTES} minutes. Split it up.`));
    const timer = setTimeout(slow, MAX_MINUTES * MINUTE);
    const reply = await new Promise<Reply | Error>((resolve) => {
      this.#settle = resolve;
      this.#child.send(request);
    });
    clearTimeout(timer);
    if (reply instanceof Error) throw reply;
    if ("failure" in reply) throw new Unreadable(reply.failure);
    return reply.value as Replies[Kind];
  }

  stop(why = new Error("The reader was stopped")): void {
    this.#settle?.(why);
    this.#child.kill("SIGKILL");
  }
}

/** Starting one takes longer than most files do, so each is kept for a moment. */
const pools = perReplica(({ closers }) => {
  const pool = { idle: new Map<Reader, NodeJS.Timeout>(), busy: new Set<Reader>() };
  closers.push(() => [...pool.idle.keys(), ...pool.busy].forEach((reader) => reader.stop()));
  return pool;
});

export async function withReader<T>(platform: Platform, work: (reader: Reader) => Promise<T>): Promise<T> {
  const { idle, busy } = pools(platform);
  const reader = [...idle.keys()].find(({ isAlive }) => isAlive) ?? new Reader(platform.root);
  clearTimeout(idle.get(reader));
  idle.delete(reader);
  busy.add(reader);
  try {
    const result = await work(reader);
    const retire = () => idle.delete(reader) && reader.stop();
    idle.set(reader, setTimeout(retire, KEPT_IDLE).unref());
    return result;
  } catch (error) {
    // It may hold part of a file.
    reader.stop();
    throw error;
  } finally {
    busy.delete(reader);
  }
}
