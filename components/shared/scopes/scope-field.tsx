import { useApi } from "@/components/api/hooks";
import { Picker } from "@/components/ui/picker";
import { formatScope, parseScope } from "@/lib/scopes/grammar";
import { useTargets } from "../target";
import { useToolChoices } from "../use-tool-choices";
import { inWords, parseAll } from "./selection";

/** One scope, where `ScopePicker` edits a set of them. */
export function ScopeField({ value, onChange }: { value: string; onChange: (scope: string) => void }) {
  const { data: definitions = [] } = useApi("GET /v1/scopes");
  const { targets = [] } = useTargets();
  const tools = useToolChoices();
  const described = (scopes: string[]) =>
    parseAll(scopes).map((scope) => ({ value: scope.text, label: scope.text, hint: inWords(scope, definitions) }));
  const perTarget = targets.flatMap(({ type, id }) =>
    definitions
      .filter(({ resource }) => resource === `${type}s`)
      .map(({ resource, action }) => formatScope(resource, id, action)),
  );
  const listed = definitions.map(({ scope }) => scope);
  return (
    <Picker
      name="scope"
      label="Scope"
      placeholder="Choose a scope"
      mono
      chosen={value}
      groups={{
        Scopes: described(listed),
        "For one agent, team or workflow": described(perTarget),
        Tools: described(tools.map((tool) => `tool:${tool.value}`).filter((scope) => !listed.includes(scope))),
      }}
      accepts={(text) => parseScope(text)?.denial === false}
      onChange={onChange}
    />
  );
}
