// A caller's schema is a program: a pattern or a few references can make it run for years. So it runs on another thread,
// where it holds up no request.
import { once } from "node:events";
import path from "node:path";
import { Worker } from "node:worker_threads";
import { KeyedSemaphore } from "@/lib/platform/keyed-semaphore";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { errorCode } from "@/lib/platform/startup-error";

const MAX_MIB = 256;
const MAX_WAITING = 200;

/** Without `json`, it is the schema itself that is checked. */
export interface SchemaQuestion {
  readonly schema: Record<string, unknown>;
  readonly json?: string;
}

/** Empty if all is well. */
export interface SchemaVerdict {
  /** Where the JSON does not fit. */
  readonly mismatch?: string;
  /** Why the schema could not be run. */
  readonly failure?: string;
}

const checkers = perReplica(({ root, closers }) => {
  let thread: Worker | undefined;
  closers.push(() => void thread?.terminate());

  async function ask(question: SchemaQuestion): Promise<SchemaVerdict> {
    thread ??= new Worker(/* turbopackIgnore: true */ path.join(root, "dist", "schema-thread.js"), {
      env: {},
      execArgv: [],
      resourceLimits: { maxOldGenerationSizeMb: MAX_MIB },
    });
    thread.postMessage(question);
    try {
      return (await once(thread, "message"))[0] as SchemaVerdict;
    } catch (error) {
      thread = undefined;
      if (errorCode(error) !== "ERR_WORKER_OUT_OF_MEMORY") throw error;
      return { failure: `it takes more than ${MAX_MIB} MiB` };
    }
  }
  return {
    ask,
    queue: new KeyedSemaphore(1, "Too many output schemas are waiting to be checked. Try again.", MAX_WAITING),
  };
});

/** One at a time, and organizations take turns. A new schema gets a 429 if too many wait, but a run's answer waits on. */
export function checkSchema(platform: Platform, orgId: string, question: SchemaQuestion): Promise<SchemaVerdict> {
  const { ask, queue } = checkers(platform);
  const inTurn = () => queue.runEventually("thread", () => ask(question));
  return question.json === undefined ? queue.run(orgId, inTurn) : queue.runEventually(orgId, inTurn);
}
