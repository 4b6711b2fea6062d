import type { Command } from "commander";
import { describeChanges, describePlan, tally } from "./policy-text";
import type { Cli, Commands } from "./shared/context";
import { Failure, usage } from "./shared/failure";
import { deliver, readText } from "./shared/files";
import { asciiJson } from "./shared/text";

/** Not 1, so that a script can tell drift from a failure. */
const DRIFT = 3;

interface ApplyOptions {
  readonly prune?: boolean;
  readonly yes?: boolean;
  readonly fingerprint?: string;
}

const withPrune = (command: Command) => command.option("--prune", "Delete what a section of the file does not list");

export const policyCommands: Commands = (program, cli) => {
  program
    .command("export")
    .description("Print roles, agents, ceilings, rules and mappings as one YAML file, with no secrets")
    .option("-o, --output <file>", "Write to a file")
    .action(async ({ output }: { output?: string }) => {
      const { data } = await cli.api.call("GET /v1/policy");
      await deliver(cli.terminal, output, [cli.options().json ? `${asciiJson(data, 2)}\n` : data.yaml]);
    });

  withPrune(program.command("plan <file>"))
    .description("Show what a policy file would change, and whose requests it would refuse")
    .option("--check", `Exit ${DRIFT} if it would change anything`)
    .action(async (file: string, { prune, check }: { prune?: boolean; check?: boolean }) => {
      const body = { yaml: await readText(file), prune };
      const { data } = await cli.api.call("POST /v1/policy/plan", { body }).catch(placeIn(file));
      await cli.terminal.show(data, describePlan(data));
      if (check && data.changes.length > 0) cli.exitCode = DRIFT;
    });

  withPrune(program.command("apply <file>"))
    .description("Show the plan, ask, and apply a policy file: all of it or none")
    .option("-y, --yes", "Do not ask")
    .option("--fingerprint <text>", "From an earlier plan. Refuses if the server's policy has changed since")
    .action((file: string, options: ApplyOptions) => apply(cli, file, options));
};

async function apply(cli: Cli, file: string, { prune, yes, fingerprint }: ApplyOptions): Promise<void> {
  const { api, terminal } = cli;
  // Read once, so that what is applied is what was shown.
  const body = { yaml: await readText(file), prune };
  if (!yes) {
    if (!terminal.isInteractive || cli.options().json)
      throw usage("apply asks first, which it cannot do with --json or without a terminal. Give --yes.");
    const { data: plan } = await api.call("POST /v1/policy/plan", { body }).catch(placeIn(file));
    await terminal.show(plan, describePlan(plan));
    if (plan.changes.length === 0) return;
    if (!(await terminal.confirm("Apply these changes?"))) throw new Failure("cancelled", "Nothing was changed.");
    fingerprint ??= plan.fingerprint;
  }
  const { data } = await api.call("POST /v1/policy/apply", { body: { ...body, fingerprint } }).catch(placeIn(file));
  await terminal.show(data, [...(yes ? describeChanges(data) : []), tally("Applied", data.changes)]);
}

/** The server knows the line, and only the command knows the file. */
const placeIn = (file: string) => (error: unknown) => {
  if (!(error instanceof Failure) || typeof error.details.line !== "number") throw error;
  throw new Failure(error.code, error.message.replace(/^Line \d+: /, ""), error.details).in(file);
};
