import type { Reply } from "./shared/api-client";
import type { Commands } from "./shared/context";
import { duration } from "./shared/values";

/** A temporary grant adds to these layers only. It beats neither a denial nor a ceiling. */
const LENT_TO = ["key", "roles"];

export const scopeCommands: Commands = (program, cli) => {
  program
    .command("can-i")
    .description("Ask whether you hold a scope, or may call a route. Exits 1 for no")
    .argument("<scope|method>", "A scope such as agents:web:run, or a method such as POST")
    .argument("[path]", "With a method, a path such as /agents/web/runs")
    .action(async (first: string, path?: string) => {
      const body = path === undefined ? { scope: first } : { method: first, path };
      const { data } = await cli.api.call("POST /v1/authorize", { body });
      await cli.terminal.show(data, [`${data.allowed ? "yes" : "no"}: ${data.reason}`]);
      if (data.allowed) return;
      cli.exitCode = 1;
      const scope = requestable(data);
      if (scope) cli.terminal.note(`To ask for it: ambit request-scope '${scope}' --for 1h --reason 'why'`);
    });

  program
    .command("request-scope <scope>")
    .description("Ask an approver for a scope, for a time")
    .requiredOption("--for <duration>", "How long, from the approval. At most 7d", duration)
    .requiredOption("--reason <text>", "Shown to the approver")
    .action(async (scope: string, { for: durationSeconds, reason }: { for: number; reason: string }) => {
      const { data } = await cli.api.call("POST /v1/me/scope-requests", { body: { scope, reason, durationSeconds } });
      await cli.terminal.show(data, [
        `The request for ${data.scope} is ${data.status}${data.note ? ` (${data.note})` : ""}.`,
        `Approval: ${data.approvalId ?? "-"}`,
      ]);
      // Asking again for what was just rejected gets that rejection.
      if (data.status === "rejected") cli.exitCode = 1;
    });
};

/** The reason starts with the missing scope, which the asker does not know for a route or a prerequisite. */
function requestable({ layer, matchedScope, reason }: Reply<"POST /v1/authorize">["data"]): string | undefined {
  if (matchedScope !== null || !LENT_TO.includes(layer ?? "")) return undefined;
  return /^([^\s,']+:[^\s,']+)[ ,]/.exec(reason)?.[1];
}
