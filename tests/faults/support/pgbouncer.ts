import { chmod, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { findPgBouncer } from "@/scripts/pgbouncer";
import { launch, scratchFolder } from "../../support/process";
import { cleanup } from "../../support/server";
import { steadyPort } from "./ports";
import { untilItAnswers } from "./postgres";

/** In transaction mode. The pool is small and is used in turn, so that a client seldom gets the same session twice. */
export async function startPgBouncer(databaseUrl) {
  const found = findPgBouncer();
  if (!found) throw new Error("There is no PgBouncer. `npm run test:faults` gets one.");
  const folder = await scratchFolder();
  cleanup.add(() => rm(folder, { recursive: true }));
  await chmod(folder, 0o755);

  const behind = new URL(databaseUrl);
  const port = await steadyPort();
  const [settings, users] = [path.join(folder, "pgbouncer.ini"), path.join(folder, "users.txt")];
  await writeFile(users, `"${behind.username}" "${behind.password}"\n`);
  await writeFile(
    settings,
    `[databases]
* = host=127.0.0.1 port=${behind.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = ${users}
pool_mode = transaction
default_pool_size = 12
server_round_robin = 1
server_login_retry = 1
`,
  );
  // It refuses to run as root.
  const account = process.getuid?.() === 0 ? ["--user", "nobody"] : [];
  const url = Object.assign(new URL(databaseUrl), { port }).href;

  let running;
  const pgBouncer = {
    url,
    kill: () => running.signal("SIGKILL"),
    async start() {
      running = launch([found.program, ...account, settings], found.env);
      await untilItAnswers(url);
    },
  };
  cleanup.add(pgBouncer.kill);
  await pgBouncer.start();
  return pgBouncer;
}
