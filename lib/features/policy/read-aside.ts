import { fork } from "node:child_process";
import path from "node:path";
import { ApiError, invalid } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import { Lanes } from "@/lib/platform/keyed-semaphore";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { readPolicyFile, type ParsedFile } from "./policy-file";

/** The worst text of this length holds up other requests for less time than a process takes to start. */
const MAX_LENGTH_IN_PLACE = 16_384;
const MAX_SECONDS = 60;
const MAX_MIB = 512;
const MAX_WAITING = 10;

export type Verdict = { parsed: ParsedFile } | { fault: Pick<ApiError, "code" | "message" | "details"> };

function askReader(root: string, text: string): Promise<Verdict> {
  const child = fork(/* turbopackIgnore: true */ path.join(root, "dist", "policy-reader.js"), {
    env: { NODE_ENV: "production" },
    execArgv: [`--max-old-space-size=${MAX_MIB}`],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "inherit", "ipc"],
    timeout: MAX_SECONDS * SECOND,
    killSignal: "SIGKILL",
  });
  return new Promise<Verdict>((resolve, reject) => {
    child.on("message", resolve).on("error", reject);
    child.on("close", (code, signal) => {
      const tooCostly = invalid("yaml", `takes more than ${MAX_SECONDS} seconds or ${MAX_MIB} MiB to read. Split it`);
      reject(signal ? tooCostly : new Error(`The policy reader ended with ${code ?? ""}`));
    });
    child.send(text);
  }).finally(() => child.kill("SIGKILL"));
}

const lanes = perReplica(
  () => new Lanes(1, "Too many large policy files are waiting to be read. Try again.", MAX_WAITING),
);

/** YAML is parsed in one go, so large files go to another process, one at a time. Orgs take turns at it. */
export async function readAside(platform: Platform, orgId: string, text: string): Promise<ParsedFile> {
  if (text.length <= MAX_LENGTH_IN_PLACE) return readPolicyFile(text);
  const read = () => lanes(platform).runEventually("reader", () => askReader(platform.root, text));
  const verdict = await lanes(platform).run(orgId, read);
  if ("parsed" in verdict) return verdict.parsed;
  throw new ApiError(verdict.fault.code, verdict.fault.message, verdict.fault.details);
}
