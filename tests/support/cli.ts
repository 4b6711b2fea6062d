import { rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { Readable, Writable } from "node:stream";
import { main } from "@/lib/server/cli";
import { unique } from "./org";
import { scratchFolder } from "./process";
import { cleanup, ROOT } from "./server";

/** The `ambit` command in this process. With `typed`, its input is a terminal at which that is typed. */
export async function runCli(args, env = {}, { typed = undefined } = {}) {
  const printed = { stdout: "", stderr: "" };
  const [stdout, stderr] = Object.keys(printed).map(
    (name) =>
      new Writable({
        write(chunk, _, done) {
          printed[name] += chunk;
          done();
        },
      }),
  );
  const stdin = Object.assign(Readable.from([typed ?? ""]), { isTTY: typed !== undefined });
  return { code: await main(ROOT, args, { env, stdin, stdout, stderr }), ...printed };
}

/** The command, with a key's credential. `json` returns the result of a run that must succeed. */
export function cliAs({ url, secret }) {
  const env = { AMBIT_URL: url, AMBIT_API_KEY: secret };
  const ambit = (...args) => runCli(args, env);
  async function json(...args) {
    const { code, stdout, stderr } = await ambit(...args, "--json");
    if (code !== 0) throw new Error(`ambit ${args.join(" ")} exited with ${code}: ${stderr}`);
    return JSON.parse(stdout);
  }
  return Object.assign(ambit, { env, json });
}

/** Gives a function that returns a new path, and saves there any content that it is given. */
export async function scratchFiles() {
  const folder = await scratchFolder();
  cleanup.add(() => rm(folder, { recursive: true }));
  return async (content?) => {
    const file = path.join(folder, unique("file"));
    if (content !== undefined) await writeFile(file, content);
    return file;
  };
}

/** As Windows PowerShell's `>` saves it. */
export const fromPowerShell = (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
