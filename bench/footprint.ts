import { readFile, rm } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PASSWORD } from "@/tests/support/org";
import { scratchFolder, serveAmbit } from "@/tests/support/process";
import { median, report, reportLimit } from "./measure";

const [MAX_MB, MAX_START_MS] = [300, 5000];
const STARTS = 3;
/** How long a server is left alone before it counts as idle. */
const QUIET_MS = 30_000;
const EMAIL = "owner@example.com";

async function megabytes(pid, field) {
  const rollup = await readFile(`/proc/${pid}/smaps_rollup`, "utf8").catch(() => `${field}: 0`);
  return (Number(new RegExp(`^${field}:\\s*(\\d+)`, "m").exec(rollup)[1]) * 1024) / 1e6;
}

/** By proportional size, since each of its processes would otherwise count the shared buffers again. */
async function postgresMegabytes(dataDir) {
  const pid = parseInt(await readFile(path.join(dataDir, "postgres", "postmaster.pid"), "utf8"));
  const children = (await readFile(`/proc/${pid}/task/${pid}/children`, "utf8")).match(/\d+/g);
  const sizes = await Promise.all([pid, ...children].map((one) => megabytes(one, "Pss")));
  return sizes.reduce((sum, size) => sum + size);
}

/** What a browser asks for on the way to the overview: two pages, their files, a sign-in and the overview's own data. */
async function openConsole(url) {
  const cookies = [];
  async function get(target, init = {}) {
    const response = await fetch(url + target, {
      redirect: "manual",
      headers: { cookie: cookies.join("; ") },
      ...init,
    });
    if (response.status >= 400) throw new Error(`${target} gave ${response.status}`);
    cookies.push(...response.headers.getSetCookie().map((cookie) => cookie.split(";")[0]));
    return response.text();
  }
  const load = async (page) =>
    Promise.all([...new Set((await get(page)).match(/\/_next\/static\/[^"\\]+/g))].map((file) => get(file)));

  await load("/console/sign-in");
  const { csrfToken } = JSON.parse(await get("/api/auth/csrf"));
  const body = new URLSearchParams({ csrfToken, email: EMAIL, password: PASSWORD });
  await get("/api/auth/callback/credentials", { method: "POST", body });
  await load("/console");
  await Promise.all(["/v1/me", "/agents", "/agent-api-keys", "/v1/org/members", "/v1/audit"].map((data) => get(data)));
}

export async function benchFootprint(_createDatabase, cleanup) {
  console.log("Starting again, and idling, with the embedded database");
  if (process.platform !== "linux") return console.log("  Skipped: memory is read from Linux's /proc.");
  const dataDir = await scratchFolder();
  cleanup.add(() => rm(dataDir, { recursive: true }));
  const env = { AMBIT_DATA_DIR: dataDir, AMBIT_INIT_EMAIL: EMAIL, AMBIT_INIT_PASSWORD: PASSWORD };
  let server = await serveAmbit(env);
  cleanup.add(() => server.stop());

  const starts = [];
  for (let n = 0; n < STARTS; n++) {
    await server.stop();
    const began = performance.now();
    server = await serveAmbit(env);
    if (!(await fetch(`${server.url}/ready`)).ok) throw new Error("The server is not ready");
    starts.push(performance.now() - began);
  }
  reportLimit(`From the command to /ready, median of ${STARTS}`, median(starts), MAX_START_MS, "ms");

  await sleep(QUIET_MS);
  reportLimit("Resident memory, idle", await megabytes(server.pid, "Rss"), MAX_MB, "MB");
  const began = performance.now();
  await openConsole(server.url);
  report("Opening the console and signing in", performance.now() - began, "ms");
  await sleep(QUIET_MS);
  reportLimit("Resident memory, idle after that", await megabytes(server.pid, "Rss"), MAX_MB, "MB");
  report("Postgres, apart from that", await postgresMegabytes(dataDir), "MB");
}
