import clsx from "clsx";
import { Fragment, useState } from "react";
import { useApi } from "@/components/api/hooks";
import { Options } from "@/components/ui/form";
import { matches } from "@/components/ui/search";
import { decide } from "@/lib/scopes/decide";
import { formatScope } from "@/lib/scopes/grammar";
import { proposed } from "@/lib/scopes/layer";
import { needOf } from "@/lib/scopes/need";
import { useSession } from "../session";
import { useTargets } from "../target";
import { gridRows, type GridRow } from "./grid-rows";
import { ScopeCell } from "./scope-cell";
import { cellStates, inWords, withCell, type Definition } from "./selection";

interface Props {
  definitions: readonly Definition[];
  scopes: readonly string[];
  search: string;
  /** An agent to give a row from the start. */
  agent: string | undefined;
  whyNot: (scope: string) => string | undefined;
  onChange: (scopes: string[]) => void;
}

const MAX_FOUND_TOOLS = 20;

export function ScopeGrid({ definitions, scopes, search, agent, whyNot, onChange }: Props) {
  const { lacks } = useSession();
  const { targets = [] } = useTargets();
  const { data: registered = [] } = useApi("GET /v1/tools", {}, { enabled: !lacks("agent:inspect") });
  // As a scope, a tool named `execute` would mean every tool.
  const tools = registered.map(({ name }) => name).filter((name) => name !== "execute");
  const found = tools
    .filter((name) => search !== "" && matches(search, `tool:${name}`))
    .slice(0, MAX_FOUND_TOOLS)
    .map((action) => ({ resource: "tool", action, description: "", category: "tool" }));
  const [singledOut, setSingledOut] = useState<{ resource: string; id: string }[]>([]);
  const groups = gridRows({
    definitions: [...definitions, ...found],
    scopes,
    search,
    singledOut: agent ? [{ resource: "agents", id: agent }, ...singledOut] : singledOut,
  });
  const states = cellStates(scopes);
  const authority = proposed(scopes);

  function cell({ resource, id }: GridRow, action: string) {
    const scope = formatScope(resource, id, action);
    const state = states.get(scope) ?? "unset";
    return (
      <ScopeCell
        key={action}
        {...{ scope, action, state }}
        words={inWords({ text: scope, denial: false, resource, id, action }, definitions)}
        inherited={decide(authority, needOf(resource, id, action)).matchedScope}
        blocked={state === "unset" ? whyNot(scope) : undefined}
        onChange={(next) => onChange(withCell(scopes, scope, next))}
      />
    );
  }

  const idChoice = (resource: string) => (
    <Choice
      label={`Add a row for one ${resource.slice(0, -1)}`}
      names={targets.filter(({ type }) => `${type}s` === resource).map(({ id }) => id)}
      onChoose={(id) => setSingledOut([...singledOut, { resource, id }])}
    />
  );
  const toolChoice = (
    <Choice
      label="Allow one registered tool"
      names={tools}
      onChoose={(name) => onChange(withCell(scopes, `tool:${name}`, "allow"))}
    />
  );

  if (groups.size === 0)
    return <p className="p-6 text-center text-muted">No scope matches. A tool's scope can be pasted, as tool:name.</p>;
  return [...groups].map(([heading, rows]) => (
    <div key={heading} role="group" aria-label={heading} className="pb-2">
      <p className="sticky top-0 z-10 mb-1 border-b bg-surface px-3 py-1.5 text-xs font-medium text-muted">{heading}</p>
      {rows.map((row, index) => (
        <Fragment key={row.label}>
          <div className="grid items-center gap-x-3 gap-y-1 px-3 py-1 sm:grid-cols-[8.5rem_minmax(0,1fr)]">
            <code className="wrap-anywhere">{row.label}</code>
            {/* Tool names are too long for the columns. */}
            <div className={clsx("flex flex-wrap gap-1", row.resource !== "tool" && "sm:grid sm:grid-cols-5")}>
              {row.actions.map((action) => cell(row, action))}
            </div>
          </div>
          {rows[index + 1]?.resource !== row.resource && idChoice(row.resource)}
          {row.resource === "tool" && toolChoice}
        </Fragment>
      ))}
    </div>
  ));
}

function Choice({ label, names, onChoose }: { label: string; names: string[]; onChoose: (name: string) => void }) {
  if (names.length === 0) return null;
  return (
    <select
      aria-label={label}
      value=""
      onChange={({ target }) => onChoose(target.value)}
      className="control my-1 ml-3 min-h-7 w-56 py-0 text-xs text-muted"
    >
      <Options options={[["", `${label}…`], ...names.map((name) => [name, name] as const)]} />
    </select>
  );
}
