import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { chown, mkdtemp, open, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { StartupError } from "@/lib/platform/startup-error";
import { databaseAccount, type Account } from "./account";
import { findBinaries } from "./binaries";
import { readPidFile, stopLeftover } from "./leftover";

const DRAFT_PREFIX = "postgres.new-";

/** The embedded Postgres in a data folder. Starting it needs the folder's lock. */
export class Cluster {
  readonly #dir: string;
  readonly #log: string;
  #account: Account | undefined;
  #bin = "";
  #process: ChildProcess | undefined;
  #stopping = false;

  constructor(
    private readonly dataDir: string,
    private readonly password: string,
  ) {
    this.#dir = path.join(dataDir, "postgres");
    this.#log = path.join(dataDir, "postgres.log");
  }

  async start(onCrash?: (error: StartupError) => void): Promise<void> {
    this.#account = await databaseAccount(this.#dir);
    this.#bin = await findBinaries(this.dataDir, this.#account);
    if (existsSync(this.#dir)) await stopLeftover(this.#dir, (port) => this.#urlOf(port));
    else await this.#create();

    const settings = ["listen_addresses=127.0.0.1", `port=${await freePort()}`, "unix_socket_directories="];
    const postgres = await this.#spawn(
      "postgres",
      this.#dir,
      settings.flatMap((setting) => ["-c", setting]),
    );
    this.#process = postgres;
    for (;;) {
      if (!isRunning(postgres)) throw await this.#failure("did not start");
      const state = await readPidFile(this.#dir);
      if (state?.ready && state.pid === postgres.pid) break;
      await sleep(20);
    }
    postgres.once("exit", () => {
      if (!this.#stopping) void this.#failure("stopped").then(onCrash);
    });
  }

  async url(): Promise<string> {
    const state = await readPidFile(this.#dir);
    if (!state?.ready) throw new StartupError(`The database in ${this.dataDir} is not ready yet. Try again.`);
    return this.#urlOf(state.port);
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    if (!this.#process || !isRunning(this.#process)) return;
    // To Postgres, SIGINT means: end the connections, write a checkpoint and exit.
    this.#process.kill("SIGINT");
    await once(this.#process, "exit");
  }

  #urlOf(port: number): string {
    return `postgres://ambit:${this.password}@127.0.0.1:${port}/postgres?sslmode=disable`;
  }

  /** Builds the cluster beside its place and renames it, so that an interrupted first start leaves nothing half made. */
  async #create(): Promise<void> {
    for (const name of await readdir(this.dataDir)) {
      if (name.startsWith(DRAFT_PREFIX))
        await rm(path.join(this.dataDir, name), { recursive: true, force: true, maxRetries: 5 });
    }
    const draft = await mkdtemp(path.join(this.dataDir, DRAFT_PREFIX));
    const scratch = await mkdtemp(path.join(this.#account ? "/tmp" : tmpdir(), "ambit-"));
    const passwordFile = path.join(scratch, "password");
    try {
      await writeFile(passwordFile, this.password, { mode: 0o600 });
      for (const file of [draft, scratch, passwordFile]) {
        if (this.#account) await chown(file, this.#account.uid, this.#account.gid);
      }
      const auth = ["--username=ambit", "--auth=scram-sha-256", `--pwfile=${passwordFile}`];
      const locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"];
      const initdb = await this.#spawn("initdb", draft, [...auth, ...locale]);
      if (isRunning(initdb)) await once(initdb, "exit");
      if (initdb.exitCode !== 0) throw await this.#failure("could not be created");
      await rename(draft, this.#dir);
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
  }

  async #spawn(program: string, dir: string, args: string[]): Promise<ChildProcess> {
    // The other account may not be allowed to walk to its folder, as in root's home. It is started inside it instead.
    const dataPath = this.#account && process.platform === "linux" ? "/proc/self/cwd" : dir;
    const log = await open(this.#log, "w", 0o600);
    try {
      const child = spawn(path.join(this.#bin, program), ["-D", dataPath, ...args], {
        ...this.#account,
        cwd: dir,
        // Ambit's secrets stay out of its environment.
        env: { NODE_ENV: "production", PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, LC_ALL: "C" },
        stdio: ["ignore", log.fd, log.fd],
        // In its own process group Ctrl-C does not reach it, so that Ambit can finish writing before it stops it.
        detached: true,
      });
      await once(child, "spawn");
      return child;
    } finally {
      await log.close();
    }
  }

  async #failure(what: string): Promise<StartupError> {
    const log = await readFile(this.#log, "utf8").catch(() => "");
    const cause = [...log.matchAll(/(?:FATAL|PANIC|error): +(.*)/g)].at(-1)?.[1];
    return new StartupError(`The embedded database ${what}${cause ? `: ${cause}` : ""}. See ${this.#log}.`);
  }
}

function isRunning({ exitCode, signalCode }: ChildProcess): boolean {
  return exitCode === null && signalCode === null;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
