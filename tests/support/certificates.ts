import { execFile } from "node:child_process";
import { readFile, rm } from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import { scratchFolder } from "./process";
import { cleanup } from "./server";

/** A CA that nothing trusts yet, and its certificate for `localhost`, which does not cover 127.0.0.1. */
export async function privateAuthority() {
  const cwd = await scratchFolder();
  cleanup.add(() => rm(cwd, { recursive: true }));
  const make = (name, ...more) => {
    const args = `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`;
    return promisify(execFile)("openssl", [...args.split(" "), ...more], { cwd });
  };
  await make("ca");
  await make("localhost", "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "subjectAltName=DNS:localhost");
  const [key, cert] = await Promise.all(["key", "pem"].map((end) => readFile(path.join(cwd, `localhost.${end}`))));
  return { caFile: path.join(cwd, "ca.pem"), key, cert };
}
