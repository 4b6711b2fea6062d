"use client";

import { Printer } from "lucide-react";
import { useParams } from "next/navigation";
import { useApi } from "@/components/api/hooks";
import { Button } from "@/components/ui/button";
import { Page, Pending } from "@/components/ui/page";
import { CsvButton } from "./csv-button";
import { InvoiceSheet } from "./invoice-sheet";

export function InvoicePage() {
  const params = useParams<{ month: string }>();
  const { data, error } = useApi("GET /v1/billing/invoices/:month", { params });
  const invoice = data?.data;
  return (
    <Page
      title={`Invoice ${invoice?.number ?? ""}`}
      back={{ href: "/console/billing?tab=invoices", label: "Invoices" }}
      actions={
        invoice && (
          <>
            <CsvButton invoice={invoice} />
            <Button variant="primary" onClick={() => print()}>
              <Printer /> Print
            </Button>
          </>
        )
      }
    >
      {invoice ? <InvoiceSheet invoice={invoice} /> : <Pending error={error} />}
    </Page>
  );
}
