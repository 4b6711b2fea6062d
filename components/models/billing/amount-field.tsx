import type { ComponentProps } from "react";
import { TextField } from "@/components/ui/form";

type Props = Omit<ComponentProps<typeof TextField>, "onChange"> & { onChange: (amount: string) => void };

/** Text, because a number input would round what is typed. */
export function AmountField({ onChange, ...props }: Props) {
  return <TextField inputMode="decimal" mono {...props} onChange={({ target }) => onChange(target.value.trim())} />;
}
