import { times } from "../../support/client";
import { logIn, PASSWORD, TestOrg } from "../../support/org";
import { AMBIT, launch } from "../../support/process";
import { cleanup, OPERATOR, SECRET } from "../../support/server";
import { startPgBouncer } from "./pgbouncer";
import { steadyPort } from "./ports";
import { startPostgres } from "./postgres";

export const LINKS = ["directly", "through PgBouncer"];

/** One `ambit serve`, which keeps its address when it is started again. */
class Replica {
  readonly url: string;
  /** How it ended, each time that nobody had killed it. */
  readonly crashes = [];
  #process;

  constructor(
    private readonly port: number,
    private readonly databaseUrl: string,
    private readonly command: string[],
  ) {
    this.url = `http://127.0.0.1:${port}`;
    cleanup.add(() => this.kill());
  }

  async start() {
    const started = launch([...this.command, "serve"], {
      PORT: String(this.port),
      DATABASE_URL: this.databaseUrl,
      AMBIT_URL: "http://localhost",
      AMBIT_SECRET: SECRET,
      AMBIT_INIT_EMAIL: OPERATOR,
      AMBIT_INIT_PASSWORD: PASSWORD,
    });
    this.#process = started;
    started.exited.then(({ code, stderr }) => {
      if (this.#process === started) this.crashes.push(`Exited with ${code}: ${stderr.slice(-2000)}`);
    });
    await started.printed(/ready at/);
  }

  async kill() {
    const doomed = this.#process;
    this.#process = undefined;
    await doomed?.signal("SIGKILL");
  }

  pause = () => void this.#process.signal("SIGSTOP");
  resume = () => void this.#process.signal("SIGCONT");
}

export const newReplicas = (count, databaseUrl, command = AMBIT) =>
  Promise.all(times(count, async () => new Replica(await steadyPort(), databaseUrl, command)));

/** An empty database, and the `url` that reaches it by that link. */
export async function startDatabase(link) {
  const postgres = await startPostgres();
  const pgBouncer = link === "directly" ? undefined : await startPgBouncer(postgres.url);
  return { postgres, pgBouncer, url: (pgBouncer ?? postgres).url };
}

/** Three replicas, started together on an empty database. */
export async function deploy(link, command = AMBIT) {
  const database = await startDatabase(link);
  const replicas = await newReplicas(3, database.url, command);
  await Promise.all(replicas.map((replica) => replica.start()));
  const operator = await logIn(replicas[0].url, OPERATOR);
  return {
    ...database,
    replicas,
    crashes: () => replicas.flatMap(({ crashes }) => crashes),
    /** Its owner has a user key, since a slow machine could outlast an access token. */
    async newOrg() {
      const org = await TestOrg.create(operator);
      return new TestOrg(org.id, await org.userKey());
    },
  };
}
