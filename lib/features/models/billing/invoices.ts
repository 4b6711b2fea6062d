import type { z } from "zod";
import { changeAs, SERVER_ACTOR, type LockedOrg, type Org } from "@/lib/guard/org";
import { notFound } from "@/lib/platform/api-error";
import { MINUTE } from "@/lib/platform/clock";
import type { Invoice } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { gatewayCalls } from "../usage/gateway-calls";
import { priced, readLedger, totalOf } from "./lines";
import { formatMoney, roundMoney } from "./money";
import { endOf, monthOf, startOf } from "./months";
import { PaymentMethodView, type InvoiceRow, type InvoiceView, type Summary, type UsageLine } from "./schemas";
import { listPaymentMethods, loadSettings } from "./settings";

/** For the last entries of a month to arrive from every replica. */
const CLOSES_AFTER = 5 * MINUTE;

type OrgView = Pick<Org, "id" | "db" | "now">;

async function computeInvoice({ id, db }: OrgView, month: string) {
  const { details, prices } = await loadSettings(db);
  const lines = (await readLedger(db, id, startOf(month), endOf(month))).map((line) => priced(prices, line));
  const [method] = await listPaymentMethods(db);
  const summary: z.output<typeof Summary> = {
    number: `${month}-${id.slice(-8).toUpperCase()}`,
    orgName: (await db.org.findUniqueOrThrow({ where: { id } })).name,
    currency: prices.currency,
    total: roundMoney(totalOf(lines), prices.currency),
    exactTotal: formatMoney(totalOf(lines)),
    details,
    paymentMethod: method ? PaymentMethodView.parse(method) : null,
    prices,
  };
  return { summary, lines };
}

/** The earliest month with any usage that has no closed invoice. */
async function firstOpenMonth({ db }: OrgView): Promise<string | undefined> {
  const last = await db.invoice.findFirst({ orderBy: { month: "desc" }, select: { month: true } });
  const next = await db.usage.findFirst({
    where: last ? { at: { gte: endOf(last.month) } } : {},
    orderBy: { at: "asc" },
  });
  return next ? monthOf(next.at) : undefined;
}

const isOver = ({ now }: OrgView, month: string | undefined): month is string =>
  month !== undefined && endOf(month).getTime() + CLOSES_AFTER <= now.getTime();

/**
 * Closes each month that has ended. Every billing route calls this first, so nothing that an invoice shows can be
 * edited before its month is closed, however late that happens.
 */
export async function closeMonths(org: LockedOrg): Promise<void> {
  for (let month = await firstOpenMonth(org); isOver(org, month); month = await firstOpenMonth(org)) {
    const { summary, lines } = await computeInvoice(org, month);
    await org.db.invoice.create({ data: { orgId: org.id, month, summary, lines, closedAt: org.now } });
    await org.audit("invoice.closed", summary.number, { total: summary.total, currency: summary.currency });
  }
}

/** `closeMonths` for a route that holds no lock. It first writes this replica's pending counts. */
export async function closeEndedMonths(platform: Platform, org: Org): Promise<void> {
  await gatewayCalls(platform).flush();
  if (isOver(org, await firstOpenMonth(org))) await changeAs(platform, org.id, SERVER_ACTOR, closeMonths);
}

function closedRow({ month, summary, closedAt }: Omit<Invoice, "lines">) {
  return { ...(summary as z.output<typeof Summary>), month, status: "closed" as const, closedAt };
}

/** An invoice that an older version closed has no count of unmetered requests. */
function closedLines({ lines }: Invoice): UsageLine[] {
  return (lines as Omit<UsageLine, "unmeteredRequests">[]).map((line) => ({ unmeteredRequests: 0, ...line }));
}

async function openMonths(org: Org): Promise<string[]> {
  const current = monthOf(org.now);
  return [...new Set([current, (await firstOpenMonth(org)) ?? current])].filter((month) => month <= current);
}

export async function getInvoice(org: Org, month: string): Promise<z.input<typeof InvoiceView>> {
  const closed = await org.db.invoice.findFirst({ where: { month } });
  if (closed) return { ...closedRow(closed), lines: closedLines(closed) };
  if (!(await openMonths(org)).includes(month)) throw notFound("Invoice");
  const { summary, lines } = await computeInvoice(org, month);
  return { ...summary, month, status: "open", closedAt: null, lines };
}

export async function listInvoices(org: Org): Promise<z.input<typeof InvoiceRow>[]> {
  const closed = (await org.db.invoice.findMany({ omit: { lines: true }, orderBy: { month: "desc" } })).map(closedRow);
  const open = (await openMonths(org)).filter((month) => month > (closed[0]?.month ?? ""));
  return [...(await Promise.all(open.map((month) => getInvoice(org, month)))), ...closed];
}
