import { once } from "node:events";
import { request } from "node:http";
import path from "node:path";
import { pipeline } from "node:stream";
import { Worker, type MessagePort } from "node:worker_threads";
import type { ConsoleSignIn } from "@/lib/features/accounts/console-sign-in";
import type { App } from "../app";
import type { Listener } from "../listen";
import type { Site, SiteOptions } from "./site";

export type ThreadData = SiteOptions & { readonly session: ConsoleSignIn["session"] };

export interface Call {
  readonly method: Exclude<keyof ConsoleSignIn, "session">;
  readonly args: unknown[];
}

/**
 * Runs the production Next.js on a thread of its own. It patches `Date` and `fetch` and hooks every promise, which on
 * the API's thread costs a quarter of the throughput from the first page view on.
 */
export async function startSiteThread(options: SiteOptions, app: App, onCrash: (error: Error) => void): Promise<Site> {
  const { consoleSignIn, platform } = app;
  const workerData: ThreadData = { ...options, session: consoleSignIn.session };
  const worker = new Worker(path.join(options.root, "dist", "site-thread.js"), { workerData });
  const [port] = (await once(worker, "message")) as [number];

  worker.on("error", onCrash).on("message", ({ call, answer }: { call: Call; answer: MessagePort }) => {
    const result = (consoleSignIn[call.method] as (...args: unknown[]) => Promise<unknown>)(...call.args);
    result.then(
      (value) => answer.postMessage({ value }),
      (error: unknown) => {
        platform.log.error({ err: error }, `The console's ${call.method} failed`);
        answer.postMessage({ failed: true });
      },
    );
  });
  return { listener: forwardTo(port), close: () => worker.terminate() };
}

function forwardTo(port: number): Listener {
  return (req, res) => {
    const inner = request(
      { host: "127.0.0.1", port, method: req.method, path: req.url, headers: req.headers },
      (reply) => {
        pipeline(reply, res.writeHead(reply.statusCode ?? 502, reply.headers), () => undefined);
      },
    );
    req.pipe(inner).on("error", () => res.destroy());
    res.once("close", () => inner.destroy());
  };
}
