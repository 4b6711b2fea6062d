import { Cleanup } from "../../cleanup";
import { Failure } from "./failure";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** Cleans up after `work`, also on Ctrl-C, which would otherwise leave a database running or half a file. */
export async function interruptible<T>(work: (cleanup: Cleanup) => Promise<T>): Promise<T> {
  const cleanup = new Cleanup();
  let interrupt = () => undefined as unknown;
  const interrupted = new Promise<never>((_, reject) => {
    interrupt = () => reject(new Failure("interrupted", "Interrupted."));
  });
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await Promise.race([work(cleanup), interrupted]);
  } finally {
    await cleanup.run();
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
