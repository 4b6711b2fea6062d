import type { z } from "zod";
import type { InvoiceView } from "./schemas";

const COLUMNS = [
  "invoice",
  "month",
  "agent",
  "agent_type",
  "caller",
  "caller_id",
  "backend",
  "model",
  "tool",
  "requests",
  "input_tokens",
  "cached_input_tokens",
  "output_tokens",
  "tool_calls",
  "priced",
  "amount",
  "currency",
  "payment_reference",
  "unmetered_requests",
];

/** A spreadsheet would run text that begins like a formula, so an apostrophe goes before it. */
function cell(value: string | number | boolean | null | undefined): string {
  const text = String(value ?? "").replace(/^\s*[=+\-@]|^[\t\r]/, "'$&");
  return /[",;\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** One row for each line and none for the total, so that the amounts can be summed. The mark tells Excel that it is UTF-8. */
export function toCsv({ number, month, currency, paymentMethod, lines }: z.input<typeof InvoiceView>): string {
  const rows = lines.map((line) => [
    ...[number, month, line.agent, line.agentType, line.callerName, line.callerId, line.backend, line.model, line.tool],
    ...[line.requests, line.inputTokens, line.cachedInputTokens, line.outputTokens, line.toolCalls, line.isPriced],
    ...[line.amount, currency, paymentMethod?.reference, line.unmeteredRequests],
  ]);
  return `\ufeff${[COLUMNS, ...rows].map((row) => `${row.map(cell).join()}\r\n`).join("")}`;
}
