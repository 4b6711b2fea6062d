import { useState } from "react";
import type { Item, Loose } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import type { Target } from "@/components/shared/target";
import { Check, FieldGroup, TextField, type Values } from "@/components/ui/form";
import { PairRows, pairsOf } from "@/components/ui/pair-rows";

export function toolCallsOf(values: Values) {
  const others = values
    .text("other_tools")
    .split(/[\s,]+/)
    .filter(Boolean);
  const tools = [...new Set([...values.all("expected_tool_calls"), ...others])];
  const wanted = tools.map((tool) => [tool, pairsOf(values, `arguments.${tool}`)] as const);
  return {
    expected_tool_calls: tools,
    expected_tool_call_arguments: Object.fromEntries(wanted.filter(([, args]) => Object.keys(args).length > 0)),
    allow_additional_tool_calls: values.text("allow_additional_tool_calls") === "on",
  };
}

export function ToolCallFields({ target }: { target: Target | undefined }) {
  const { data } = useApi("GET /agents", {}, { enabled: !useSession().lacks("agents:read") });
  const agents: Loose<Item<"GET /agents">, "tools">[] = data ?? [];
  // A team or a workflow calls tools through its agents.
  const callers = agents.filter(({ id }) => target && (target.type !== "agent" || target.id === id));
  const offered = [...new Set(callers.flatMap(({ tools }) => tools?.tools.map(({ name }) => name) ?? []))].sort();
  const [ticked, setTicked] = useState<string[]>([]);
  return (
    <>
      <FieldGroup
        name="expected_tool_calls"
        label="Tools that it must call"
        hint={offered.length === 0 && (target ? "It has no tools to list." : "Choose what to test, to see its tools.")}
      >
        <div className="grid max-h-40 gap-1.5 overflow-y-auto rounded-lg border p-2 empty:hidden">
          {offered.map((tool) => (
            <Check
              key={tool}
              name="expected_tool_calls"
              value={tool}
              label={<code>{tool}</code>}
              checked={ticked.includes(tool)}
              onChange={(event) =>
                setTicked(event.target.checked ? [...ticked, tool] : ticked.filter((one) => one !== tool))
              }
            />
          ))}
        </div>
      </FieldGroup>
      {offered
        .filter((tool) => ticked.includes(tool))
        .map((tool) => (
          <PairRows key={tool} name={`arguments.${tool}`} label={`Arguments that ${tool} must get`} noun="argument" />
        ))}
      <TextField name="other_tools" label="Tools that are not listed" hint="Optional, with commas between them." mono />
      <Check name="allow_additional_tool_calls" label="Allow calls to other tools" />
    </>
  );
}
