import { auditKeysIn, writeKeys } from "./audit-key";
import type { Cli, Commands } from "./shared/context";
import { Failure } from "./shared/failure";
import { deliver } from "./shared/files";
import { asciiJson, count } from "./shared/text";
import { each } from "./shared/values";

const OUTPUT = ["-o, --output <file>", "Write to a file"] as const;

export const auditCommands: Commands = (program, cli) => {
  const audit = program.command("audit").description("Export the audit log, and check an export offline");

  audit
    .command("export")
    .description("Print a signed checkpoint and every entry up to it, as JSON Lines")
    .option(...OUTPUT)
    .action(({ output }: { output?: string }) => exportLog(cli, output));

  audit
    .command("checkpoint")
    .description("Print the log's signed end, to keep where the server cannot reach it")
    .option(...OUTPUT)
    .action(async ({ output }: { output?: string }) => {
      const { data } = await cli.api.call("GET /v1/audit/checkpoint");
      await deliver(cli.terminal, output, [`${asciiJson(data)}\n`]);
    });

  audit
    .command("key")
    .description(
      "Print the log's public key and any retired ones, as PEM, or with --json as a JWKS. Needs no credential",
    )
    .option(...OUTPUT)
    .action(async ({ output }: { output?: string }) => {
      const keys = auditKeysIn(await cli.api.call("GET /.well-known/jwks.json", { anonymous: true }));
      if (!keys) throw new Failure("bad_reply", "The server publishes no key for its audit log.");
      await deliver(cli.terminal, output, [writeKeys(keys, cli.options().json)]);
    });

  audit
    .command("verify <file>")
    .description("Check an export, with no server and no credential")
    .requiredOption("--key <file>", "The public key, as PEM or JWKS, from `ambit audit key`")
    .option("--checkpoint <file>", "One that you kept, which must lie on the chain. Repeat it for several", each)
    .action(async (file: string, { key, checkpoint = [] }: { key: string; checkpoint?: string[] }) => {
      const { verifyFile } = await import("./audit-verify");
      const { orgId, seq, hash } = await verifyFile(file, key, checkpoint);
      await cli.terminal.show({ valid: true, orgId, entries: seq, head: hash, checkpoints: checkpoint.length }, [
        `Intact: ${count(seq, "entry", "entries")} of organization ${orgId}, ending in ${hash}.`,
        checkpoint.length > 0
          ? `The log holds what you kept in ${checkpoint.join(" and ")}.`
          : "An earlier copy of the log would pass too. Give --checkpoint to rule that out.",
      ]);
    });
};

async function exportLog({ api, terminal }: Cli, output: string | undefined): Promise<void> {
  // Taken first, so that changes made meanwhile fall beyond it.
  const { data: checkpoint } = await api.call("GET /v1/audit/checkpoint");
  let entries = 0;
  async function* lines() {
    yield `${asciiJson({ checkpoint })}\n`;
    for await (const entry of api.items("GET /v1/audit", { order: "asc" })) {
      if (entry.seq > checkpoint.seq) break;
      entries++;
      yield `${asciiJson(entry)}\n`;
    }
  }
  await deliver(terminal, output, lines());
  const exported = `Exported ${count(entries, "entry", "entries")}`;
  if (entries !== checkpoint.seq)
    throw new Failure(
      "incomplete",
      `${exported}, but the checkpoint counts ${checkpoint.seq}. See \`ambit audit verify\`.`,
    );
  terminal.note(`${exported}.`);
}
