import { z } from "zod";
import { Line, Slug, Text, Time } from "@/lib/http/fields";
import { isToolPattern } from "@/lib/scopes/tools";
import { hasCardNumber } from "./card-numbers";

const Amount = z
  .string('must be a decimal in a string, such as "12.50", since a JSON number is not exact')
  .regex(
    /^\d{1,12}(\.\d{1,6})?$/,
    "must be a decimal that is not negative, with at most 12 digits before the point and 6 after",
  );

const noCard = (text: z.ZodString) =>
  text.refine((value) => !hasCardNumber(value), "looks like a card number, which Ambit never stores");
const areDistinct = (keys: unknown[]) => new Set(keys).size === keys.length;

export const Month = z.string().regex(/^[2-9]\d{3}-(0[1-9]|1[0-2])$/, "must be a month, such as 2030-01");

export const Details = z.strictObject({
  name: noCard(Line(200)).nullish(),
  email: noCard(Line(254)).nullish(),
  address: noCard(Text(1000)).nullish(),
  taxId: noCard(Line(64)).nullish(),
  note: noCard(Text(2000)).nullish().describe("Printed on each invoice"),
});

const ModelPrice = z.strictObject({
  model: Line(200).describe("Or * for any other"),
  backend: Slug(128).nullish().describe("Without one, on any backend"),
  input: Amount.describe("For a million tokens, as the next two are"),
  cachedInput: Amount.nullish().describe("For input that was read from a cache. The default is the price of input"),
  output: Amount,
});

const ToolPrice = z.strictObject({
  tool: Text(130).refine(isToolPattern, "must be a tool's name, a prefix such as github.*, or *"),
  perCall: Amount,
});

export const Prices = z.strictObject({
  currency: z
    .string()
    .refine((code) => Intl.supportedValuesOf("currency").includes(code), "must be an ISO 4217 code, such as EUR")
    .default("USD"),
  models: z
    .array(ModelPrice)
    .max(1000)
    .refine(
      (list) => areDistinct(list.map(({ model, backend }) => `${backend ?? ""} ${model}`)),
      "must not price a model twice",
    )
    .default([]),
  tools: z
    .array(ToolPrice)
    .max(1000)
    .refine((list) => areDistinct(list.map(({ tool }) => tool)), "must not price a tool twice")
    .default([]),
});
export type Prices = z.output<typeof Prices>;

export const NewPaymentMethod = z.strictObject({
  type: z.enum(
    ["purchase_order", "cost_centre", "bank_transfer"],
    "must be purchase_order, cost_centre or bank_transfer",
  ),
  reference: noCard(Line(200)).describe("The order's number, the centre's code, or the account"),
  note: noCard(Text(1000)).nullish(),
  isDefault: z.boolean().optional().describe("The one that invoices name. Without one, the oldest"),
});

const Maybe = z.string().nullable();

export const PaymentMethodView = z.object({
  id: z.string(),
  type: z.string(),
  reference: z.string(),
  note: Maybe,
  isDefault: z.boolean(),
});

export const Budgets = z.strictObject({
  budgets: z
    .array(
      z.strictObject({
        agent: Slug(128).nullable().default(null).describe("Null for the whole organization"),
        amount: Amount.describe("For each month"),
        warnAtPercent: z.int().min(1).max(100).default(80),
      }),
    )
    .max(1000)
    .refine((list) => areDistinct(list.map(({ agent }) => agent)), "must not have two for the same agent"),
});

export const BudgetView = z.object({
  agent: Maybe,
  amount: z.string(),
  warnAtPercent: z.int(),
  spent: z.string(),
  state: z.enum(["ok", "warning", "exceeded"]).describe("While it is exceeded, no new run starts"),
});

const Quantities = z.object({
  requests: z.number(),
  unmeteredRequests: z.number().describe("Those whose backend reported no tokens, which count as free"),
  inputTokens: z.number().describe("With those that were read from a cache"),
  cachedInputTokens: z.number(),
  outputTokens: z.number(),
  toolCalls: z.number(),
  amount: z.string().describe("Exact"),
  isPriced: z.boolean().describe("False if some of it has no price, and so counts as free"),
});

const LineView = Quantities.extend({
  agent: Maybe.describe("Or the team whose leader it was. Null for what no agent did, such as embedding"),
  agentType: Maybe,
  callerId: z.string().describe("The key or the member that started the work"),
  callerName: z.string(),
  backend: Maybe,
  model: Maybe,
  tool: Maybe,
});
export type UsageLine = z.output<typeof LineView>;

export const Dimension = z.enum(["agent", "key", "model", "tool"], "must be agent, key, model or tool");
export const GroupView = Quantities.extend({ id: Maybe, name: Maybe });

export const Summary = z.object({
  number: z.string(),
  orgName: z.string(),
  currency: z.string(),
  total: z.string().describe("Rounded once, to the currency's smallest unit"),
  exactTotal: z.string(),
  details: Details,
  paymentMethod: PaymentMethodView.nullable(),
  prices: Prices,
});

export const InvoiceRow = Summary.omit({ details: true, paymentMethod: true, prices: true }).extend({
  month: z.string(),
  status: z.enum(["open", "closed"]),
  closedAt: Time.nullable(),
});
export const InvoiceView = InvoiceRow.extend({ ...Summary.shape, lines: z.array(LineView) });
