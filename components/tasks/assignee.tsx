import { useState } from "react";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { SelectField, TextField } from "@/components/ui/form";

/** With `chosen` among them, even before the list has arrived or if it is not on it. */
export function useAgentOptions(chosen: string): (readonly [string, string])[] {
  const { data = [] } = useApi("GET /agents", {}, { enabled: !useSession().lacks("agents:read") });
  return [...new Set([...data.map(({ id }) => id), chosen])].filter(Boolean).map((id) => [id, id]);
}

interface Props {
  name: string;
  label: string;
  /** What choosing no agent means. */
  none: string;
  initial: string;
}

export function AssigneeField({ none, initial, ...field }: Props) {
  const [value, setValue] = useState(initial);
  const agents = useAgentOptions(initial);
  if (useSession().lacks("agents:read")) return <TextField {...field} placeholder={none} defaultValue={initial} mono />;
  return (
    <SelectField
      {...field}
      options={[["", none], ...agents]}
      value={value}
      onChange={({ target }) => setValue(target.value)}
    />
  );
}
