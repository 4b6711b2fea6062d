import type { z } from "zod";
import type { OrgReader } from "@/lib/platform/org-data";
import { ANY } from "@/lib/scopes/grammar";
import { formatMoney, parseMoney, sumOf, type Money } from "./money";
import type { Dimension, GroupView, Prices, UsageLine } from "./schemas";

const MILLION = 1_000_000n;

type Quantity = "requests" | "unmeteredRequests" | "inputTokens" | "cachedInputTokens" | "outputTokens" | "toolCalls";

export type Metered = Omit<UsageLine, "amount" | "isPriced">;

/** The ledger from `from` up to but not including `to`, summed by who used what. */
export function readLedger(db: OrgReader, orgId: string, from: Date, to: Date): Promise<Metered[]> {
  return db.$queryRaw`
    SELECT component_name AS agent, component_type::text AS "agentType", actor_id AS "callerId", max(actor_name) AS "callerName",
      backend, model, tool, count(*) FILTER (WHERE kind = 'model')::float8 AS requests,
      count(*) FILTER (WHERE kind = 'model' AND input_tokens = 0 AND output_tokens = 0)::float8 AS "unmeteredRequests",
      sum(input_tokens)::float8 AS "inputTokens", sum(least(cache_read_tokens, input_tokens))::float8 AS "cachedInputTokens",
      sum(output_tokens)::float8 AS "outputTokens", coalesce(sum(calls) FILTER (WHERE kind = 'tool'), 0)::float8 AS "toolCalls"
    FROM usage WHERE org_id = ${orgId}::uuid AND at >= ${from} AND at < ${to} AND kind <> 'run'
    GROUP BY 1, 2, 3, 5, 6, 7 ORDER BY 1, 2, 4, 3, 5, 6, 7`;
}

/** The most specific price that fits, or `undefined` if none does. */
export function costOf({ models, tools }: Prices, line: Metered): Money | undefined {
  const { tool: called, inputTokens, cachedInputTokens, outputTokens } = line;
  if (called !== null) {
    const fitting = tools.filter(
      ({ tool }) => tool === called || (tool.endsWith(ANY) && called.startsWith(tool.slice(0, -1))),
    );
    const price =
      fitting.find(({ tool }) => tool === called) ??
      fitting.sort((one, other) => other.tool.length - one.tool.length)[0];
    return price && parseMoney(price.perCall) * BigInt(line.toolCalls);
  }
  const rank = ({ model, backend }: Prices["models"][number]) => 2 * Number(model === ANY) + Number(!backend);
  const [price] = models
    .filter(({ model, backend }) => [line.model, ANY].includes(model) && (backend ?? line.backend) === line.backend)
    .sort((one, other) => rank(one) - rank(other));
  if (!price) return undefined;
  const charge = (rate: string, tokens: number) => (parseMoney(rate) / MILLION) * BigInt(tokens);
  return (
    charge(price.input, inputTokens - cachedInputTokens) +
    charge(price.cachedInput ?? price.input, cachedInputTokens) +
    charge(price.output, outputTokens)
  );
}

export function priced(prices: Prices, line: Metered): UsageLine {
  const cost = costOf(prices, line);
  return { ...line, amount: formatMoney(cost ?? 0n), isPriced: cost !== undefined };
}

export const totalOf = (lines: readonly UsageLine[]): Money => sumOf(lines.map(({ amount }) => parseMoney(amount)));

const GROUPS: Record<
  z.output<typeof Dimension>,
  (line: UsageLine) => { id: string | null; name: string | null } | undefined
> = {
  agent: ({ agent, agentType }) => ({ id: agent && `${agentType ?? ""}:${agent}`, name: agent }),
  key: ({ callerId, callerName }) => ({ id: callerId, name: callerName }),
  model: ({ backend, model }) => (model === null ? undefined : { id: `${backend ?? ""}:${model}`, name: model }),
  tool: ({ tool }) => (tool === null ? undefined : { id: tool, name: tool }),
};

/** The costliest first. */
export function groupLines(lines: readonly UsageLine[], by: z.output<typeof Dimension>): z.input<typeof GroupView>[] {
  const groups = new Map<string | null, { name: string | null; members: UsageLine[] }>();
  for (const line of lines) {
    const key = GROUPS[by](line);
    if (key && !groups.get(key.id)?.members.push(line)) groups.set(key.id, { name: key.name, members: [line] });
  }
  const rows = [...groups].map(([id, { name, members }]) => {
    const sum = (field: Quantity) => members.reduce((total, line) => total + line[field], 0);
    const tokens = {
      inputTokens: sum("inputTokens"),
      cachedInputTokens: sum("cachedInputTokens"),
      outputTokens: sum("outputTokens"),
    };
    const isPriced = members.every((line) => line.isPriced);
    return {
      id,
      name,
      ...tokens,
      requests: sum("requests"),
      unmeteredRequests: sum("unmeteredRequests"),
      toolCalls: sum("toolCalls"),
      isPriced,
      amount: formatMoney(totalOf(members)),
    };
  });
  return rows.sort((one, other) => Number(other.amount) - Number(one.amount));
}
