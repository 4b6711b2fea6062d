import { useId, type ComponentProps } from "react";
import { useApi } from "@/components/api/hooks";
import { TextField } from "@/components/ui/form";

/** Offers the registered tools, and takes any other name too. */
export function ToolField(props: Omit<ComponentProps<typeof TextField>, "label">) {
  const id = useId();
  const { data: tools = [] } = useApi("GET /v1/tools");
  return (
    <>
      <TextField label="Tool" list={id} placeholder="crm.refund" mono required {...props} />
      <datalist id={id}>
        {tools.map(({ name }) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </>
  );
}
