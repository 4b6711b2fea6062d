import { readFile, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import { errorCode, StartupError } from "@/lib/platform/startup-error";

const STARTING_OR_STOPPING = "57P03";

export async function readPidFile(dir: string): Promise<{ pid: number; port: number; ready: boolean } | undefined> {
  const text = await readFile(path.join(dir, "postmaster.pid"), "utf8").catch(() => undefined);
  const lines = text?.split("\n");
  return lines && { pid: Number(lines[0]), port: Number(lines[3]), ready: lines[7]?.trim() === "ready" };
}

/** After `kill -9`, Ambit's database is still running. This stops it cleanly, or clears the way if it died too. */
export async function stopLeftover(dir: string, urlOf: (port: number) => string): Promise<void> {
  const deadline = Date.now() + MINUTE;
  let signalled = false;
  for (let state = await readPidFile(dir); state && isAlive(state.pid); state = await readPidFile(dir)) {
    if (Date.now() > deadline)
      throw new StartupError(`An earlier database (process ${state.pid}) is still using ${dir}: stop it.`);
    const owner = signalled ? "busy" : await whoseIsIt(dir, urlOf(state.port));
    if (owner === "ours") signalled = process.kill(state.pid, "SIGINT");
    // Postgres would take that unrelated process for itself, and refuse to start.
    if (owner === "another's") await rm(path.join(dir, "postmaster.pid"), { force: true });
    await sleep(20);
  }
}

/** A pid proves nothing: it may have been reused, or copied with the folder. Ours can read a file just put there. */
async function whoseIsIt(dir: string, connectionString: string): Promise<"ours" | "busy" | "another's"> {
  const marker = `ambit-${crypto.randomUUID()}`;
  const client = new pg.Client({ connectionString, connectionTimeoutMillis: 10 * SECOND }).on("error", () => undefined);
  await writeFile(path.join(dir, marker), "");
  try {
    await client.connect();
    await client.query("SELECT pg_stat_file($1)", [marker]);
    return "ours";
  } catch (error) {
    // With no code it was a time-out, which rules nothing out.
    return [STARTING_OR_STOPPING, undefined].includes(errorCode(error)) ? "busy" : "another's";
  } finally {
    await client.end();
    await rm(path.join(dir, marker));
  }
}

function isAlive(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}
