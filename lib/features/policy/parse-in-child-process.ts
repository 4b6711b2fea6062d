import { fork } from "node:child_process";
import path from "node:path";
import { ApiError, invalid } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import { KeyedSemaphore } from "@/lib/platform/keyed-semaphore";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { readPolicyFile, type ParsedFile } from "./policy-file";

/** A file up to this length is parsed in the server's process. At worst that takes less time than starting another. */
const MAX_LENGTH_IN_PLACE = 16_384;
const MAX_SECONDS = 60;
const MAX_MIB = 512;
const MAX_WAITING = 10;

export type ParseResult = { parsed: ParsedFile } | { fault: Pick<ApiError, "code" | "message" | "details"> };

function askReader(root: string, text: string): Promise<ParseResult> {
  const child = fork(/* turbopackIgnore: true */ path.join(root, "dist", "policy-reader.js"), {
    env: { NODE_ENV: "production" },
    execArgv: [`--max-old-space-size=${MAX_MIB}`],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "inherit", "ipc"],
    timeout: MAX_SECONDS * SECOND,
    killSignal: "SIGKILL",
  });
  return new Promise<ParseResult>((resolve, reject) => {
    child.on("message", resolve).on("error", reject);
    child.on("close", (code, signal) => {
      const tooCostly = invalid("yaml", `takes more than ${MAX_SECONDS} seconds or ${MAX_MIB} MiB to read. Split it`);
      reject(signal ? tooCostly : new Error(`The policy reader ended with ${code ?? ""}`));
    });
    child.send(text);
  }).finally(() => child.kill("SIGKILL"));
}

const readerQueue = perReplica(
  () => new KeyedSemaphore(1, "Too many large policy files are waiting to be read. Try again.", MAX_WAITING),
);

/** YAML is parsed in one go, so large files go to another process, one at a time. Orgs take turns at it. */
export async function parseInChildProcess(platform: Platform, orgId: string, text: string): Promise<ParsedFile> {
  if (text.length <= MAX_LENGTH_IN_PLACE) return readPolicyFile(text);
  const read = () => readerQueue(platform).runEventually("reader", () => askReader(platform.root, text));
  const result = await readerQueue(platform).run(orgId, read);
  if ("parsed" in result) return result.parsed;
  throw new ApiError(result.fault.code, result.fault.message, result.fault.details);
}
