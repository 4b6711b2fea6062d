// The entry point of the thread that `SiteThread` starts.
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { MessageChannel, parentPort, workerData } from "node:worker_threads";
import { reply } from "@/lib/http/exchange";
import { listen } from "../listen";
import { provideHost } from "./host";
import { openSite } from "./site";
import type { Call, ThreadData } from "./thread";

const { session, ...options } = workerData as ThreadData;
const requestIds = new AsyncLocalStorage<string | undefined>();

async function askMainThread<Result>(call: Call): Promise<Result> {
  const { port1, port2: answer } = new MessageChannel();
  parentPort?.postMessage({ call, requestId: requestIds.getStore(), answer }, [answer]);
  const [{ value, failed }] = (await once(port1, "message")) as [{ value: Result; failed?: true }];
  port1.close();
  if (failed) throw new Error(`${call.method} failed`);
  return value;
}

provideHost({
  // API paths never come to this thread, so the catch-all sees only assets that do not exist.
  handler: () => Promise.resolve(reply(404, undefined)),
  consoleSignIn: {
    session,
    signIn: (...args) => askMainThread({ method: "signIn", args }),
    signOut: (...args) => askMainThread({ method: "signOut", args }),
    ssoProvider: (...args) => askMainThread({ method: "ssoProvider", args }),
    ssoFetch: (...args) => askMainThread({ method: "ssoFetch", args }),
    ssoSignIn: (...args) => askMainThread({ method: "ssoSignIn", args }),
  },
});

const listening = await listen("127.0.0.1", 0);
const { listener } = await openSite(options);
listening.open((req, res) => requestIds.run(req.headers["x-request-id"]?.toString(), listener, req, res));
parentPort?.postMessage(listening.port);
