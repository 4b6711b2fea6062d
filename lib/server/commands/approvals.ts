import { Option } from "commander";
import type { ApiClient, Reply } from "./shared/api-client";
import type { Commands } from "./shared/context";
import { fields, readableJson, table, time } from "./shared/text";
import { positive } from "./shared/values";

type Approval = Reply<"GET /approvals/:id">;

const STATUSES = ["pending", "approved", "rejected", "expired", "cancelled", "all"] as const;

const VERDICTS = [
  ["approve", "approved", "Let the call run, once"],
  ["reject", "rejected", "Refuse the call"],
] as const;

interface Filter {
  readonly status: (typeof STATUSES)[number];
  readonly agent?: string;
  readonly limit?: number;
}

export const approvalCommands: Commands = (program, cli) => {
  const approvals = program.command("approvals").description("See and decide the calls that wait for a person");

  approvals
    .command("list")
    .description("List approvals, newest first")
    .addOption(new Option("--status <status>", "Only those in this state").choices(STATUSES).default("pending"))
    .option("--agent <name>", "Only this agent's")
    .option("--limit <count>", "At most this many", positive)
    .action(async (filter: Filter) => {
      const found = await find(cli.api, filter);
      await cli.terminal.show(
        found,
        table([
          ["ID", "STATUS", "FROM", "TOOL", "ASKED", "OUTCOME"],
          ...found.map((one) => [
            one.id,
            one.status,
            one.source_name,
            one.tool_name,
            time(one.created_at),
            one.context.outcome,
          ]),
        ]),
      );
    });

  approvals
    .command("get <id>")
    .description("Show an approval, with the call's exact arguments")
    .action(async (id: string) => {
      const approval = await cli.api.call("GET /approvals/:id", { params: { id } });
      await cli.terminal.show(approval, describe(approval));
    });

  for (const [name, status, description] of VERDICTS) {
    approvals
      .command(`${name} <id>`)
      .description(description)
      .option("--note <text>", "Passed on to the agent")
      .action(async (id: string, { note }: { note?: string }) => {
        const body = { status, resolution_data: note ? { note } : undefined };
        const approval = await cli.api.call("POST /approvals/:id/resolve", { params: { id }, body });
        await cli.terminal.show(approval, [`${approval.tool_name}, from ${approval.source_name}, is ${status}.`]);
      });
  }
};

async function find(api: ApiClient, { status, agent, limit = Infinity }: Filter): Promise<Approval[]> {
  const query = { status: status === "all" ? undefined : status, agent_id: agent, limit: Math.min(limit, 200) };
  // Pages go by number, so one that arrives meanwhile pushes another onto the next page as well.
  const found = new Map<string, Approval>();
  for (let page = 1, pages = 1; page <= pages && found.size < limit; page++) {
    const { data, meta } = await api.call("GET /approvals", { query: { ...query, page } });
    for (const approval of data) found.set(approval.id, approval);
    pages = meta.total_pages;
  }
  return [...found.values()].slice(0, limit);
}

function describe(approval: Approval): string[] {
  const note = approval.resolution_data?.note;
  return [
    ...fields({
      Id: approval.id,
      Status: approval.status,
      From: `${approval.source_name} (${approval.source_type})`,
      Caller: approval.context.caller.name,
      Asked: time(approval.created_at),
      Expires: time(approval.expires_at),
      "Decided by": approval.resolved_by,
      Note: typeof note === "string" ? note : null,
      Outcome: approval.context.outcome,
      Reason: approval.context.outcome_reason,
      Tool: approval.tool_name,
    }),
    "",
    ...readableJson(approval.tool_args),
  ];
}
