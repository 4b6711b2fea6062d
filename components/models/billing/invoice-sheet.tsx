import type { Item } from "@/components/api/client";
import { CallerId, sharedNames } from "./caller-id";
import { Cost, moneyText } from "./money";
import { monthName } from "./month";
import { typeName } from "./payment-method-dialog";

type Invoice = Item<"GET /v1/billing/invoices/:month">;

function quantityOf({ tool, toolCalls, inputTokens, cachedInputTokens, outputTokens }: Invoice["lines"][number]) {
  if (tool !== null) return `${toolCalls.toLocaleString()} ${toolCalls === 1 ? "call" : "calls"}`;
  const cached = cachedInputTokens > 0 ? ` (${cachedInputTokens.toLocaleString()} cached)` : "";
  return `${inputTokens.toLocaleString()} tokens in${cached}, ${outputTokens.toLocaleString()} out`;
}

/** An agent's own key has the agent's name, which is then given once. */
function sourceOf({ backend, agent, agentType, callerName }: Invoice["lines"][number]): string {
  const doer = agent !== null && agentType !== "agent" ? `${agentType ?? ""} ${agent}` : agent;
  return [backend, doer, callerName !== doer && callerName].filter(Boolean).join(" · ");
}

/** Every line at once, and a table at any width, since this is what gets printed. */
export function InvoiceSheet({ invoice }: { invoice: Invoice }) {
  const { details, paymentMethod: method, currency, lines, closedAt } = invoice;
  const state = closedAt
    ? `Closed on ${new Date(closedAt).toLocaleDateString("en", { dateStyle: "long", timeZone: "UTC" })}`
    : "Open: it changes until the month ends";
  const shared = sharedNames(lines.map(({ callerId: id, callerName: name }) => ({ id, name })));
  const parties = {
    "Billed to": [
      details.name ?? invoice.orgName,
      details.address,
      details.email,
      details.taxId && `Tax id ${details.taxId}`,
    ],
    Period: [`${monthName(invoice.month)} (UTC)`, invoice.orgName, state],
    Payment: method ? [typeName(method), method.reference, method.note] : ["No method given"],
  };
  return (
    <div className="panel grid grid-cols-1 gap-8 p-4 md:p-8 print:border-0 print:p-0">
      <dl className="grid gap-6 sm:grid-cols-3">
        {Object.entries(parties).map(([term, texts]) => (
          <div key={term}>
            <dt className="text-xs text-muted">{term}</dt>
            <dd className="wrap-anywhere whitespace-pre-line">{texts.filter(Boolean).join("\n")}</dd>
          </div>
        ))}
      </dl>
      <table aria-label="Invoice lines" className="w-full text-left [&_:is(td,th)]:py-2 [&_:is(td,th)]:align-top">
        <thead className="text-xs text-muted">
          <tr className="border-b *:font-medium">
            <th>Model or tool</th>
            <th className="px-3">Quantity</th>
            <th className="text-right">Amount</th>
          </tr>
        </thead>
        <tbody>
          {lines.map((line, index) => (
            <tr key={index} className="break-inside-avoid border-b">
              <td className="wrap-anywhere">
                <code className="font-medium">{line.tool ?? line.model}</code>
                <p className="text-xs text-muted">
                  {sourceOf(line)}
                  {shared.has(line.callerName) && (
                    <>
                      , <CallerId id={line.callerId} />
                    </>
                  )}
                </p>
              </td>
              <td className="px-3 tabular-nums">{quantityOf(line)}</td>
              <td className="text-right">
                <Cost {...line} currency={currency} />
              </td>
            </tr>
          ))}
          {lines.length === 0 && (
            <tr className="border-b">
              <td colSpan={3} className="text-muted">
                Nothing was used.
              </td>
            </tr>
          )}
          <tr className="text-base font-semibold">
            <th scope="row" colSpan={2}>
              Total
            </th>
            <td className="text-right tabular-nums">{moneyText(invoice.total, currency)}</td>
          </tr>
        </tbody>
      </table>
      <div className="grid gap-2 text-muted">
        {details.note && <p className="wrap-anywhere whitespace-pre-wrap">{details.note}</p>}
        <p className="text-xs">
          Lines are exact. Only their sum, {moneyText(invoice.exactTotal, currency)}, is rounded.
        </p>
      </div>
    </div>
  );
}
