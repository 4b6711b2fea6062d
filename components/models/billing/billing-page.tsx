"use client";

import { useApi } from "@/components/api/hooks";
import { BuiltInNotice } from "@/components/shared/built-in-notice";
import { BILLING_DETAILS } from "@/components/shared/editables";
import { Editor } from "@/components/ui/editing/editor";
import { Page, Pending } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { BudgetNotice } from "./budget-notice";
import { BudgetsTab } from "./budgets-tab";
import { DetailsForm } from "./details-form";
import { InvoicesTab } from "./invoices-tab";
import { moneyText } from "./money";
import { monthName } from "./month";
import { PaymentMethods } from "./payment-methods";
import { PricesTab } from "./prices-tab";
import { UsageTab } from "./usage-tab";

export function BillingPage() {
  const { data, error } = useApi("GET /v1/billing");
  const billing = data?.data;
  return (
    <Page title="Billing" description="What your agents use, at your own prices. Ambit charges nobody.">
      <BuiltInNotice>Usage and budgets count only what runs on the built-in instance.</BuiltInNotice>
      {!billing && <Pending error={error} />}
      {billing && (
        <>
          <div role="group" aria-label="This month's total" className="panel p-4">
            <p className="text-xs text-muted">{monthName(billing.month)} so far</p>
            <p className="text-xl font-semibold tabular-nums">{moneyText(billing.total, billing.currency)}</p>
          </div>
          <BudgetNotice />
          <Tabs
            label="Billing"
            tabs={{
              usage: ["Usage", <UsageTab currency={billing.currency} />],
              budgets: ["Budgets", <BudgetsTab budgets={billing.budgets} currency={billing.currency} />],
              prices: ["Prices", <PricesTab />],
              invoices: ["Invoices", <InvoicesTab />],
              details: [
                "Details",
                <>
                  <Editor of={BILLING_DETAILS}>{(editing) => <DetailsForm editing={editing} />}</Editor>
                  <PaymentMethods />
                </>,
              ],
            }}
          />
        </>
      )}
    </Page>
  );
}
