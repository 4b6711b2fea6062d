import { useApi } from "@/components/api/hooks";
import { Check, FieldGroup } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";

interface Props {
  agent: string;
  value: readonly string[];
  onChange: (scopes: string[]) => void;
}

/** Shows what the agent holds and so can delegate, since the picker offers every scope and lists no tools. */
export function Holdings({ agent, value, onChange }: Props) {
  const params = { id: agent };
  const tools = useApi("GET /v1/agents/:id/tools", { params });
  const ceiling = useApi("GET /v1/agents/:id/ceiling", { params });
  if (!tools.data || !ceiling.data) return <Pending error={tools.error ?? ceiling.error} />;
  const held = [
    ...tools.data.filter(({ allowed }) => allowed).map(({ name }) => `tool:${name}`),
    ...(ceiling.data.data.scopes ?? []).filter((scope) => !/^(!|tool:)/.test(scope)),
  ];
  return (
    <FieldGroup
      name="held"
      label={`What ${agent} can hand on`}
      hint={
        held.length > 0
          ? "Its tools, and what its scope ceiling names."
          : "Nothing yet. Give it tools or a scope ceiling first."
      }
    >
      <div className="grid max-h-40 gap-1.5 overflow-y-auto sm:grid-cols-3">
        {held.map((scope) => (
          <Check
            key={scope}
            label={<code>{scope}</code>}
            checked={value.includes(scope)}
            onChange={({ target }) =>
              onChange(target.checked ? [...value, scope] : value.filter((one) => one !== scope))
            }
          />
        ))}
      </div>
    </FieldGroup>
  );
}
