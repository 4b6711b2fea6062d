import path from "node:path";
import { Worker, type MessagePort } from "node:worker_threads";
import type { ConsoleSignIn } from "@/lib/features/org/accounts/console-sign-in";
import type { App } from "../app";
import type { SiteOptions } from "./site";

export type ThreadData = SiteOptions & { readonly session: ConsoleSignIn["session"] };

export interface Call {
  readonly method: Exclude<keyof ConsoleSignIn, "session">;
  readonly args: unknown[];
}

interface Message {
  readonly call: Call;
  readonly requestId: string | undefined;
  readonly answer: MessagePort;
}

/** V8 lets garbage pile up in proportion to these. Pages hold no data, so the thread keeps little. */
const resourceLimits = { maxYoungGenerationSizeMb: 6, maxOldGenerationSizeMb: 256 };

/**
 * Runs the production Next.js on a thread of its own. It patches `Date` and `fetch` and hooks every promise, which on
 * the API's thread costs a quarter of the throughput from the first page view on.
 */
export class SiteThread {
  #running: { readonly worker: Worker; readonly port: Promise<number> } | undefined;

  constructor(
    private readonly options: SiteOptions,
    private readonly app: App,
  ) {}

  /** Its loopback port. The first page view starts the thread, and so does the next one after a crash. */
  port(): Promise<number> {
    return (this.#running ??= this.#start()).port;
  }

  async close(): Promise<void> {
    await this.#running?.worker.terminate();
  }

  #start() {
    const { consoleSignIn, platform } = this.app;
    const workerData: ThreadData = { ...this.options, session: consoleSignIn.session };
    const worker = new Worker(path.join(this.options.root, "dist", "site-thread.js"), { workerData, resourceLimits });
    const port = new Promise<number>((resolve, reject) => {
      worker.on("message", (message: number | Message) =>
        typeof message === "number" ? resolve(message) : this.#answer(message),
      );
      worker.on("error", (error) => platform.log.error({ err: error }, "The console's thread failed"));
      worker.once("exit", (code) => {
        this.#running = undefined;
        reject(new Error(`The console's thread ended with code ${code}`));
      });
    });
    return { worker, port };
  }

  #answer({ call, requestId, answer }: Message): void {
    const { consoleSignIn, platform } = this.app;
    const result = (consoleSignIn[call.method] as (...args: unknown[]) => Promise<unknown>)(...call.args);
    result.then(
      (value) => answer.postMessage({ value }),
      (error: unknown) => {
        platform.log.error({ err: error, requestId }, `The console's ${call.method} failed`);
        answer.postMessage({ failed: true });
      },
    );
  }
}
