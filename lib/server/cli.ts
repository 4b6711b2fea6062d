import { Command, CommanderError } from "commander";
import { VERSION } from "@/lib/platform/version";
import { approvalCommands } from "./commands/approvals";
import { auditCommands } from "./commands/audit";
import { keyCommands } from "./commands/keys";
import { policyCommands } from "./commands/policy";
import { scopeCommands } from "./commands/scopes";
import { serverCommands } from "./commands/server";
import { Cli, type Commands } from "./commands/shared/context";
import { Failure, usage } from "./commands/shared/failure";
import type { Io } from "./commands/shared/terminal";
import { timeout } from "./commands/shared/values";

const SERVER_SETTINGS = `
The environment of \`ambit serve\`, and of the commands that work on its database:
  PORT, HOST             Where to listen (3000, 127.0.0.1)
  AMBIT_URL              The origin that people and clients use (http://localhost:PORT)
  DATABASE_URL           An existing Postgres, 15 or later (an embedded one)
  AMBIT_DATA_DIR         Holds the embedded database and the generated secret
                         (~/.local/share/ambit, or /var/lib/ambit for root)
  AMBIT_SECRET           The root of all encryption and signing; required with DATABASE_URL
  AMBIT_INIT_EMAIL,
  AMBIT_INIT_PASSWORD    Create the first owner with no browser
  AMBIT_ALLOW_HOSTS      Private hosts, addresses or ranges that Ambit may call
  HTTPS_PROXY,
  HTTP_PROXY, NO_PROXY   A proxy for outgoing requests, and the hosts that go without
  AMBIT_PROXY_RESOLVES   true leaves names that do not resolve here to the proxy (false)
  NODE_EXTRA_CA_CERTS    The PEM file of a private CA
  AMBIT_CORS_ORIGINS     Origins whose pages may call the API
  AMBIT_ORG_CREATION     Who may create organizations: first-owner or anyone (first-owner)
  AMBIT_TRUSTED_PROXIES  How many reverse proxies stand in front (0)
  AMBIT_LOG_LEVEL        debug, info, warn, error or silent (info); debug logs each request
  AMBIT_METRICS_TOKEN    Turns on Prometheus metrics, for whoever sends it
  AMBIT_DRAIN_DELAY      Seconds to go on serving after /ready turns 503 at shutdown (0)
  AMBIT_DRAIN_TIMEOUT    Seconds that requests in flight then get to finish (5)`;

const CLIENT_SETTINGS = `
The environment of the commands that call a server:
  AMBIT_URL              The server to call (http://localhost:3000)
  AMBIT_API_KEY          A user key, an agent key or a token
  HTTPS_PROXY, HTTP_PROXY, NO_PROXY and NODE_EXTRA_CA_CERTS, as above

Exit codes: 0 done or yes, 1 refused, failed or no, 2 wrong usage, 3 plan --check found changes`;

/** Every run loads all of these, so one that needs the server's code imports it inside its action. */
const SERVER: Commands[] = [serverCommands];
const CLIENT: Commands[] = [keyCommands, approvalCommands, scopeCommands, policyCommands, auditCommands];

/** Returns the exit code. `root` is the package's folder. */
export async function main(root: string, args: string[], io: Io = process): Promise<number> {
  const { program, cli } = createProgram(root, io);
  try {
    await program.parseAsync(args.length > 0 ? args : ["--help"], { from: "user" });
    return cli.exitCode;
  } catch (error) {
    if (!(error instanceof CommanderError)) return cli.terminal.report(Failure.from(error));
    if (error.exitCode === 0) return 0;
    if (error.code === "commander.help") return 2;
    const message = error.message.replace(/^error: /, "").replace(/(?<![.)])$/, ".");
    return cli.terminal.report(usage(`${message} See \`ambit --help\`.`), args.includes("--json"));
  }
}

/** Defines every command, and runs none. */
export function createProgram(root: string, io: Io): { program: Command; cli: Cli } {
  const program = new Command("ambit");
  const cli: Cli = new Cli(root, io, () => program.opts());
  program
    .description("Ambit, a self-hosted control plane for AI agents")
    .option("--url <origin>", "The server to call, in place of AMBIT_URL")
    .option("--org <id>", "The organization, for a credential that reaches several")
    .option("--timeout <duration>", "How long to wait for each answer (30s)", timeout)
    .option("--json", "Print results and errors as JSON")
    .version(VERSION, "-v, --version", "Print the version")
    .helpOption("-h, --help", "Print help")
    .addHelpText("after", `${SERVER_SETTINGS}\n${CLIENT_SETTINGS}`)
    .configureOutput({
      writeOut: (text) => io.stdout.write(text),
      writeErr: (text) => io.stderr.write(text),
      outputError: () => undefined,
    })
    .exitOverride();

  program.commandsGroup("Running a server:");
  for (const add of SERVER) add(program, cli);
  for (const command of program.commands) {
    command.addHelpText("after", SERVER_SETTINGS).hook("preAction", () => {
      const [option] = Object.keys(program.opts());
      if (option) throw usage(`${command.name()} does not take --${option}. See \`ambit --help\`.`);
    });
  }

  program.commandsGroup("Calling a server:").configureHelp({ showGlobalOptions: true });
  for (const add of CLIENT) add(program, cli);
  program.commandsGroup("Help:").helpCommand("help [command]", "Print help for a command");
  return { program, cli };
}
