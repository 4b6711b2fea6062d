import { z } from "zod";
import type { Org, OrgChange } from "@/lib/guard/org";
import { needs } from "@/lib/http/access";
import { dataOf, idOf } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { assertRoomFor, notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { PaymentMethod } from "@/lib/platform/generated/client";
import { setBudgets } from "./budgets";
import { closeMonths } from "./invoices";
import { Budgets, Details, NewPaymentMethod, PaymentMethodView, Prices } from "./schemas";
import { listPaymentMethods, loadSettings } from "./settings";

const MAX_PAYMENT_METHODS = 50;

const [read, write] = [needs("billing:read"), needs("billing:write")];
const params = idOf("Payment method");

async function saveSettings(
  org: OrgChange,
  action: string,
  data: { details: object } | { prices: object },
): Promise<void> {
  await closeMonths(org);
  await org.db.billingSettings.upsert({ where: { orgId: org.id }, create: { ...data, orgId: org.id }, update: data });
  await org.audit(action, "billing", "prices" in data ? { ...data.prices } : {});
}

async function changeMethod(org: OrgChange, action: string, change: () => Promise<PaymentMethod>) {
  await closeMonths(org);
  const method = await change();
  const { id, type, isDefault } = method;
  if (isDefault) await org.db.paymentMethod.updateMany({ where: { id: { not: id } }, data: { isDefault: false } });
  await org.audit(action, id, { type, isDefault });
  return { data: method };
}

async function existing({ db }: Org, id: string) {
  if (!(await db.paymentMethod.count({ where: { id } }))) throw notFound("Payment method");
  return { id };
}

export const billingSettingRoutes = [
  changeRoute({
    id: "PATCH /v1/billing",
    summary: "Edit the billing details that invoices show",
    access: write,
    body: Details,
    response: dataOf(Details),
    async handle({ org, body }) {
      const details = { ...(await loadSettings(org.db)).details, ...given(body) };
      await saveSettings(org, "billing.updated", { details });
      return { data: details };
    },
  }),
  route({
    id: "GET /v1/billing/prices",
    summary: "Get the price list",
    access: read,
    response: dataOf(Prices),
    handle: async ({ org }) => ({ data: (await loadSettings(org.db)).prices }),
  }),
  changeRoute({
    id: "PUT /v1/billing/prices",
    summary: "Replace the price list. It applies to the whole of this month, and to no closed one",
    access: write,
    body: Prices,
    response: dataOf(Prices),
    handle: ({ org, body }) => saveSettings(org, "prices.updated", { prices: body }).then(() => ({ data: body })),
  }),
  changeRoute({
    id: "PUT /v1/billing/budgets",
    summary: "Replace the monthly budgets",
    access: write,
    body: Budgets,
    response: dataOf(Budgets.shape.budgets),
    handle: ({ org, body }) => setBudgets(org, body).then(() => ({ data: body.budgets })),
  }),
  route({
    id: "GET /v1/billing/payment-methods",
    summary: "List the payment methods. Invoices name the first",
    access: read,
    response: dataOf(z.array(PaymentMethodView)),
    handle: async ({ org }) => ({ data: await listPaymentMethods(org.db) }),
  }),
  changeRoute({
    id: "POST /v1/billing/payment-methods",
    summary: "Add a purchase order, a cost centre or a bank transfer. A card number is refused",
    takesLoans: true,
    access: write,
    body: NewPaymentMethod,
    status: 201,
    response: dataOf(PaymentMethodView),
    idempotent: true,
    async handle({ org, body: { type, reference, note = null, isDefault = false } }) {
      assertRoomFor("payment methods", await org.db.paymentMethod.count(), MAX_PAYMENT_METHODS);
      const data = { orgId: org.id, type, reference, note, isDefault };
      return changeMethod(org, "payment_method.created", () => org.db.paymentMethod.create({ data }));
    },
  }),
  route({
    id: "GET /v1/billing/payment-methods/:id",
    summary: "Get a payment method",
    access: read,
    params,
    response: dataOf(PaymentMethodView),
    handle: async ({ org, params }) => ({
      data: await org.db.paymentMethod.findUniqueOrThrow({ where: await existing(org, params.id) }),
    }),
  }),
  changeRoute({
    id: "PATCH /v1/billing/payment-methods/:id",
    summary: "Edit a payment method",
    takesLoans: true,
    access: write,
    params,
    body: NewPaymentMethod.partial(),
    response: dataOf(PaymentMethodView),
    handle: ({ org, params, body }) =>
      changeMethod(org, "payment_method.updated", async () =>
        org.db.paymentMethod.update({ where: await existing(org, params.id), data: given(body) }),
      ),
  }),
  changeRoute({
    id: "DELETE /v1/billing/payment-methods/:id",
    summary: "Remove a payment method",
    takesLoans: true,
    access: write,
    params,
    async handle({ org, params }) {
      await changeMethod(org, "payment_method.deleted", async () =>
        org.db.paymentMethod.delete({ where: await existing(org, params.id) }),
      );
    },
  }),
];
