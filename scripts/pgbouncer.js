// Gets PgBouncer for the fault tests.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { root } from "./steps.js";

const FOLDER = path.join(root, "node_modules/.cache/pgbouncer");

/** The libraries that it links to and a base system lacks. Their packages' names differ between releases. */
const LIBRARIES = "apt-cache depends pgbouncer | grep -oE 'Depends: lib(event|c-?ares)[^ ]*' | cut -d' ' -f2";

/** The program and the environment that it needs, if there is one that runs. */
export function findPgBouncer() {
  const libraries = ["usr/lib", "lib"]
    .map((name) => path.join(FOLDER, name))
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((architecture) => path.join(folder, architecture)));
  const installed = [...(process.env.PATH ?? "").split(path.delimiter), "/usr/sbin"];
  return [
    ...installed.map((folder) => ({ program: path.join(folder, "pgbouncer"), env: {} })),
    { program: path.join(FOLDER, "usr/sbin/pgbouncer"), env: { LD_LIBRARY_PATH: libraries.join(":") } },
  ].find(({ program, env }) => spawnSync(program, ["--version"], { env: { ...process.env, ...env } }).status === 0);
}

/** Unpacks the system's packages in place of installing them, which would take root and start a service. */
export function installPgBouncer() {
  if (findPgBouncer()) return;
  const refresh = process.getuid?.() === 0 ? "apt-get update -qq; " : "";
  const download = `apt-get download -qq pgbouncer $(${LIBRARIES})`;
  const unpack = `mkdir -p "$FOLDER" && cd "$FOLDER" && ${download} && for deb in *.deb; do dpkg-deb -x "$deb" .; done`;
  spawnSync(refresh + unpack, { shell: true, stdio: "inherit", env: { ...process.env, FOLDER } });
  if (findPgBouncer()) return;
  console.error("Install PgBouncer (apt install pgbouncer, or brew install pgbouncer), and put it on PATH.");
  process.exit(1);
}
