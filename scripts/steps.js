// The steps that turn a fresh clone into a running program. Plain JavaScript, since nothing is installed yet.
import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Set for the steps' own `npm ci`, whose `prepare` script would otherwise start them again. */
export const NESTED = "AMBIT_BUILDING";

/**
 * Runs a command in the checkout, and exits if it fails.
 * @param {string} command
 * @param {Record<string, string>} [env]
 */
export function run(command, env = {}) {
  const { status } = spawnSync(command, {
    cwd: root,
    shell: true,
    // Scripts read the standard output of `npm pack` for the name of the file.
    stdio: ["inherit", process.env.npm_command === "pack" ? process.stderr : "inherit", "inherit"],
    env: {
      ...process.env,
      PATH: [path.join(root, "node_modules", ".bin"), process.env.PATH].join(path.delimiter),
      NEXT_TELEMETRY_DISABLED: "1",
      CHECKPOINT_DISABLE: "1",
      [NESTED]: "1",
      ...env,
    },
  });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * Makes targets of make.js at the same time, and exits when all have ended if one failed.
 * @param {string[]} targets
 */
export async function makeTogether(targets) {
  const make = path.join(root, "scripts", "make.js");
  const children = targets.map((target) => spawn(process.execPath, [make, target], { stdio: "inherit" }));
  await Promise.all(children.map((child) => once(child, "exit")));
  if (children.some(({ exitCode }) => exitCode !== 0)) process.exit(1);
}

/**
 * Does the work unless the stamp shows that it was done for these same inputs.
 * @param {string} stamp A file inside what the work makes, so that deleting the result forgets it too.
 * @param {string[]} inputs Files and folders.
 * @param {() => void} work
 */
export function unlessDone(stamp, inputs, work) {
  const digest = createHash("sha256");
  for (const file of inputs.flatMap(filesIn).sort()) digest.update(file).update(readFileSync(path.join(root, file)));
  const current = digest.digest("hex");
  const stampFile = path.join(root, stamp);
  if (existsSync(stampFile) && readFileSync(stampFile, "utf8") === current) return;
  rmSync(stampFile, { force: true });
  work();
  writeFileSync(stampFile, current);
}

/** @type {(entry: string) => string[]} */
function filesIn(entry) {
  if (!statSync(path.join(root, entry)).isDirectory()) return entry.endsWith(".test.ts") ? [] : [entry];
  return readdirSync(path.join(root, entry)).flatMap((name) => filesIn(path.join(entry, name)));
}

/** @typedef {Record<string, { version?: string; optional?: boolean } | undefined>} Packages */

/** @type {(file: string) => Packages} */
function packagesIn(file) {
  /** @type {unknown} */
  const lock = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : { packages: {} };
  return /** @type {{ packages: Packages }} */ (lock).packages;
}

/**
 * Installs, unless npm's own record shows that everything in the lock file is there.
 * @param {string} [folder] A package inside the checkout.
 */
export function install(folder = ".") {
  const present = packagesIn(path.join(root, folder, "node_modules", ".package-lock.json"));
  const wanted = Object.entries(packagesIn(path.join(root, folder, "package-lock.json")));
  if (wanted.every(([name, one]) => name === "" || (one?.optional ?? present[name]?.version === one?.version))) return;
  // During `npm install --global <git URL>` the inherited settings would install these globally.
  run(`npm ci --prefix ${folder} --include=dev --global=false --dry-run=false --no-audit --no-fund --loglevel=error`);
}

/**
 * A program of a folder's virtual environment, which lies where no tool or package looks.
 * @type {(folder: string, program?: string) => string}
 */
export const inVenv = (folder, program = "python") => path.join(root, venvOf(folder), "bin", program);

/** @type {(folder: string) => string} */
const venvOf = (folder) => `node_modules/.cache/python/${folder.replaceAll("/", "-")}`;

/**
 * Makes a virtual environment that holds exactly what the folder's requirements.txt pins.
 * @param {string} folder
 */
export function installPython(folder) {
  const [venv, requirements] = [venvOf(folder), `${folder}/requirements.txt`];
  unlessDone(`${venv}/.ambit-stamp`, [requirements], () => {
    if (spawnSync("python3", ["-c", "import sys, venv, ensurepip; assert sys.version_info >= (3, 11)"]).status !== 0) {
      console.error("Install Python 3.11 or later with venv (on Debian or Ubuntu: apt install python3 python3-venv).");
      process.exit(1);
    }
    run(`python3 -m venv --clear ${venv}`);
    // Compiling every module takes longer than the rest of the install, and few of them are ever imported.
    run(`${venv}/bin/python -m pip install -q --disable-pip-version-check --no-compile --no-deps -r ${requirements}`);
  });
}

export function generate() {
  install();
  unlessDone("lib/platform/generated/.ambit-stamp", ["prisma/schema.prisma", "package-lock.json"], () => {
    // Generating never runs the schema engine, but Prisma downloads it unless this names a file that exists.
    run("prisma generate --no-hints", { PRISMA_SCHEMA_ENGINE_BINARY: process.execPath });
  });
}

const SERVER_SOURCES = ["lib", "package.json", "package-lock.json", "tsconfig.json"];

/** The server, and the programs that it starts. Even one that runs from source starts those from here. */
export function bundle() {
  generate();
  unlessDone("dist/.ambit-stamp", SERVER_SOURCES, () => {
    const esbuild =
      "esbuild --outdir=dist --bundle --packages=external --platform=node --format=esm --log-level=warning";
    // Chunks are named by their content, so old ones would pile up.
    rmSync(path.join(root, "dist"), { recursive: true, force: true });
    // Split, so that a client command does not load the server.
    run(`${esbuild} --splitting cli=lib/server/cli.ts`);
    run(`${esbuild} site-thread=lib/server/next/site-thread.ts reader=lib/features/knowledge/reading/reader.ts`);
    // The reader needs only these of pdf.js's package, which is twenty times their size.
    cpSync(path.join(root, "node_modules/pdfjs-dist/cmaps"), path.join(root, "dist/cmaps"), { recursive: true });
    run(
      `${esbuild} policy-reader=lib/features/policy/policy-reader.ts schema-thread=lib/features/runs/options/schema-thread.ts`,
    );
  });
}

export function build() {
  bundle();
  unlessDone(".next/.ambit-stamp", [...SERVER_SOURCES, "app", "components", "next.config.js", "proxy.ts"], () => {
    run("next build", { NODE_ENV: "production" });
  });
}
