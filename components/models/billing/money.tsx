import { Badge } from "@/components/ui/badge";

/** Exact: Intl formats decimal text without making a number of it. */
export function moneyText(amount: string, currency: string): string {
  const format = new Intl.NumberFormat("en", { style: "currency", currency, maximumFractionDigits: 12 });
  return format.format(amount as `${number}`);
}

interface Props {
  amount: string;
  currency: string;
  isPriced: boolean;
  unmeteredRequests?: number;
}

export function Cost({ amount, currency, isPriced, unmeteredRequests: unmetered = 0 }: Props) {
  const isZero = !/[1-9]/.test(amount);
  return (
    <span className="tabular-nums">
      {(isPriced || !isZero) && <span className="whitespace-nowrap">{moneyText(amount, currency)}</span>}{" "}
      {!isPriced && <Badge tone="warn">{isZero ? "No price" : "Partly unpriced"}</Badge>}{" "}
      {unmetered > 0 && <Badge tone="warn">{unmetered.toLocaleString()} unmetered</Badge>}
    </span>
  );
}
