import { z } from "zod";
import { needs } from "@/lib/http/access";
import { ApiReply } from "@/lib/http/exchange";
import { dataOf } from "@/lib/http/fields";
import { sentAs } from "@/lib/http/reply-kinds";
import { route } from "@/lib/http/route";
import { listBudgets } from "./budgets";
import { toCsv } from "./csv";
import { closeEndedMonths, getInvoice, listInvoices } from "./invoices";
import { groupLines } from "./lines";
import { monthOf } from "./months";
import { BudgetView, Details, Dimension, GroupView, InvoiceRow, InvoiceView, Month } from "./schemas";

const access = needs("billing:read");
const params = z.object({ month: Month }).describe("Invoice");

export const billingRoutes = [
  route({
    id: "GET /v1/billing",
    summary: "Get the billing details, and this month's total and budgets",
    access,
    response: dataOf(InvoiceRow.extend({ details: Details, budgets: z.array(BudgetView) })),
    async handle({ org, platform }) {
      await closeEndedMonths(platform, org);
      return {
        data: {
          ...(await getInvoice(org, monthOf(org.now))),
          budgets: await listBudgets(platform, org),
        },
      };
    },
  }),
  route({
    id: "GET /v1/billing/usage",
    summary: "Get a month's tokens, tool calls and cost by agent, key, model or tool",
    access,
    query: z.object({ month: Month.optional().describe("The default is this one"), by: Dimension.default("agent") }),
    response: dataOf(z.array(GroupView)),
    async handle({ org, platform, query }) {
      await closeEndedMonths(platform, org);
      return {
        data: groupLines((await getInvoice(org, query.month ?? monthOf(org.now))).lines, query.by),
      };
    },
  }),
  route({
    id: "GET /v1/billing/budgets",
    summary: "List the monthly budgets, with what each has spent",
    access,
    response: dataOf(z.array(BudgetView)),
    async handle({ org, platform }) {
      await closeEndedMonths(platform, org);
      return { data: await listBudgets(platform, org) };
    },
  }),
  route({
    id: "GET /v1/billing/invoices",
    summary: "List this month's invoice and those of earlier months that had usage, latest first",
    access,
    response: dataOf(z.array(InvoiceRow)),
    async handle({ org, platform }) {
      await closeEndedMonths(platform, org);
      return { data: await listInvoices(org) };
    },
  }),
  route({
    id: "GET /v1/billing/invoices/:month",
    summary: "Get an invoice. Once its month has ended it never changes",
    access,
    params,
    response: dataOf(InvoiceView),
    async handle({ org, platform, params }) {
      await closeEndedMonths(platform, org);
      return { data: await getInvoice(org, params.month) };
    },
  }),
  route({
    id: "GET /v1/billing/invoices/:month/csv",
    summary: "Get an invoice's lines as CSV",
    access,
    params,
    response: sentAs(z.string().describe("CSV"), [200, "text/csv"]),
    async handle({ org, platform, params }) {
      await closeEndedMonths(platform, org);
      const invoice = await getInvoice(org, params.month);
      const headers = {
        "cache-control": "no-store",
        "content-type": "text/csv; charset=utf-8",
        "content-disposition": `attachment; filename="invoice-${invoice.number}.csv"`,
      };
      return new ApiReply(200, headers, toCsv(invoice));
    },
  }),
];
