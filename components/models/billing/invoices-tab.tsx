import { useApi } from "@/components/api/hooks";
import { Badge } from "@/components/ui/badge";
import { StackedLink, Table } from "@/components/ui/table";
import { CsvButton } from "./csv-button";
import { moneyText } from "./money";
import { monthName } from "./month";

export function InvoicesTab() {
  const { data, error } = useApi("GET /v1/billing/invoices");
  return (
    <Table
      label="Invoices"
      rows={data?.data}
      error={error}
      rowKey={({ month }) => month}
      // This month always has one.
      empty={null}
      columns={{
        Invoice: ({ month, number }) => (
          <StackedLink href={`/console/billing/invoices/${month}`} under={number}>
            {monthName(month)}
          </StackedLink>
        ),
        Status: ({ status }) => (status === "open" ? <Badge tone="accent">Open</Badge> : <Badge>Closed</Badge>),
        Total: ({ total, currency }) => <span className="tabular-nums">{moneyText(total, currency)}</span>,
      }}
      actions={(invoice) => <CsvButton invoice={invoice} variant="quiet" />}
    />
  );
}
