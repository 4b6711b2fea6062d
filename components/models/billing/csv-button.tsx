import { Download } from "lucide-react";
import { toast } from "sonner";
import { request, type Item } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { Button, type ButtonProps } from "@/components/ui/button";

type Invoice = Item<"GET /v1/billing/invoices">;

/** A plain link could not name the org in a header. */
async function download({ month, number }: Invoice) {
  const response = await request("GET /v1/billing/invoices/:month/csv", { params: { month } });
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: `invoice-${number}.csv` }).click();
  URL.revokeObjectURL(href);
}

export function CsvButton({ invoice, variant }: { invoice: Invoice } & Pick<ButtonProps, "variant">) {
  const { mutate, isPending } = useAction({ mutationFn: download, onError: ({ message }) => toast(message) });
  return (
    <Button variant={variant} aria-busy={isPending} onClick={() => mutate(invoice)}>
      <Download /> Download CSV
    </Button>
  );
}
