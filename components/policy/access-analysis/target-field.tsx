import type { Args } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { operationsOf } from "@/components/shared/openapi";
import { ScopeField } from "@/components/shared/scopes/scope-field";
import { useTargets } from "@/components/shared/target";
import { useToolChoices } from "@/components/shared/use-tool-choices";
import { Picker } from "@/components/ui/picker";
import { Segments } from "@/components/ui/segments";
import { useUrlState } from "@/components/ui/use-url-state";
import { isToolName } from "@/lib/scopes/tools";

export type Target = NonNullable<Args<"POST /v1/access/who-can">["body"]>;

const KINDS = { scope: "A scope", route: "A route", tool: "A tool" };
const ROUTE = /^([a-z]+) +(\/\S*)$/i;
/** The scope of these depends on which one is named, so each is offered by name. */
const NAMES_ONE = /^\/(agent|team|workflow)s\/\{\w+\}/;

function useChosen() {
  const [wanted, setKind] = useUrlState("about");
  const kind: keyof typeof KINDS = wanted === "route" || wanted === "tool" ? wanted : "scope";
  const [value, onChange] = useUrlState(kind);
  return { kind, setKind, value, onChange };
}

/** What the URL asks about. */
export function useTarget(): Target | undefined {
  const { kind, value } = useChosen();
  if (!value) return undefined;
  const [, method, path] = ROUTE.exec(value) ?? [];
  return kind === "route" ? { method, path } : { [kind]: value };
}

export function TargetField() {
  const { kind, setKind, ...field } = useChosen();
  const Field = { scope: ScopeField, route: RouteField, tool: ToolField }[kind];
  return (
    <>
      <div className="self-end">
        <Segments label="Ask about" options={KINDS} value={kind} onChange={setKind} />
      </div>
      <Field {...field} />
    </>
  );
}

interface Props {
  value: string;
  onChange: (value: string) => void;
}

function ToolField({ value, onChange }: Props) {
  return (
    <Picker
      name="tool"
      label="Tool"
      placeholder="Choose a tool"
      mono
      chosen={value}
      groups={{ "Registered tools": useToolChoices() }}
      accepts={isToolName}
      onChange={onChange}
    />
  );
}

function RouteField({ value, onChange }: Props) {
  const { data } = useApi("GET /openapi.json");
  const { targets = [] } = useTargets();
  const routes = (data ? operationsOf(data) : []).flatMap(({ method, path, summary }) => {
    const family = NAMES_ONE.exec(path)?.[1];
    const paths = family
      ? targets.filter(({ type }) => type === family).map(({ id }) => path.replace(NAMES_ONE, `/${family}s/${id}`))
      : [path];
    return paths.map((one) => ({ value: `${method} ${one}`, label: `${method} ${one}`, hint: summary }));
  });
  return (
    <Picker
      name="route"
      label="Route"
      placeholder="Choose a route"
      mono
      chosen={value}
      groups={{ Routes: routes }}
      accepts={(text) => ROUTE.test(text)}
      onChange={onChange}
    />
  );
}
