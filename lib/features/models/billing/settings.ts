import type { OrgReader } from "@/lib/platform/org-data";
import { Details, Prices } from "./schemas";

export async function loadSettings(db: OrgReader) {
  const { details = {}, prices = {} } = (await db.billingSettings.findFirst()) ?? {};
  return { details: Details.parse(details), prices: Prices.parse(prices) };
}

/** Lists payment methods, starting with the one that is printed on invoices. */
export function listPaymentMethods(db: OrgReader) {
  return db.paymentMethod.findMany({ orderBy: [{ isDefault: "desc" }, { id: "asc" }] });
}
