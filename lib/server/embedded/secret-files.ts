import { open, readFile, rename, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { storedFingerprint } from "@/lib/platform/current-secret";
import { randomToken, Secrets } from "@/lib/platform/secrets";
import { errorCode } from "@/lib/platform/startup-error";
import { connect } from "../prepare-database";

export const secretFile = (dataDir: string) => path.join(dataDir, "secret");
const nextSecretFile = (dataDir: string) => path.join(dataDir, "secret.next");

export async function readSecret(file: string): Promise<string | undefined> {
  try {
    return (await readFile(file, "utf8")).trim();
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Generated on first use. */
export async function keptSecret(file: string): Promise<string> {
  return (await readSecret(file)) ?? writeSecret(file, randomToken());
}

/** Before a rotation, so that the database never commits to a secret that is not on disk. */
export async function stageSecret(dataDir: string, secret: string): Promise<void> {
  await writeSecret(nextSecretFile(dataDir), secret);
}

/** After a rotation, or a crash in one: the staged secret takes over if the database took it, and goes if not. */
export async function settleSecret(dataDir: string, databaseUrl: string): Promise<void> {
  const file = nextSecretFile(dataDir);
  const staged = await readSecret(file);
  if (staged === undefined) return;
  const client = await connect(databaseUrl);
  try {
    // Waits for a rotation whose commit is still on its way.
    await client.query("BEGIN; LOCK TABLE orgs IN ROW SHARE MODE");
    const isTaken = (await storedFingerprint(client)) === new Secrets(staged).fingerprint;
    await (isTaken ? rename(file, secretFile(dataDir)) : rm(file));
  } finally {
    await client.end();
  }
}

/** It is renamed into place so that a crash cannot leave half of one. */
async function writeSecret(file: string, secret: string): Promise<string> {
  await writeFile(`${file}.new`, `${secret}\n`, { mode: 0o600, flush: true });
  await rename(`${file}.new`, file);
  if (process.platform !== "win32") {
    const folder = await open(path.dirname(file));
    await folder.sync().finally(() => folder.close());
  }
  return secret;
}
