import { ChevronDown, ClipboardPaste } from "lucide-react";
import { useState } from "react";
import { useApi } from "@/components/api/hooks";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { FieldGroup, useEdit } from "@/components/ui/form";
import { Menu, MenuItem } from "@/components/ui/menu";
import { Pending } from "@/components/ui/page";
import { SearchInput } from "@/components/ui/search";
import { askToLeave, RegionProvider, useNewRegion } from "@/components/ui/unsaved";
import { tidyScopes } from "@/lib/scopes/validate";
import { useSession } from "../session";
import { AdminWarning } from "./admin-warning";
import { LinkedChange } from "./linked-change";
import { PasteScopes } from "./paste-scopes";
import { presetsFor, type Purpose } from "./presets";
import { ScopeGrid } from "./scope-grid";
import { ScopeSummary } from "./scope-summary";
import { ScopeWarnings } from "./scope-warnings";
import { missingPrerequisites, ungrantable } from "./selection";

interface Props {
  name: string;
  label: string;
  purpose: Purpose;
  value: readonly string[];
  /** What is granted already, which the editor may keep without holding it. */
  existing?: readonly string[] | undefined;
  /** The agent that the scopes are for. */
  agent?: string | undefined;
  onChange: (scopes: string[]) => void;
}

/** The one editor for the scopes of roles, keys and ceilings. */
export function ScopePicker({ name, label, purpose, value, existing, agent, ...props }: Props) {
  const onChange = useEdit(props.onChange);
  const { authority } = useSession();
  const { data: definitions, error } = useApi("GET /v1/scopes");
  const [search, setSearch] = useState("");
  const [pasting, setPasting] = useState(false);
  const pasted = useNewRegion();
  if (!definitions) return <Pending error={error} />;

  const denials = value.filter((scope) => scope.startsWith("!"));
  const add = (scopes: readonly string[]) => onChange(tidyScopes([...value, ...scopes]));
  const excess = ungrantable(authority, value, existing);
  const missing = purpose === "role" ? missingPrerequisites(value) : [];

  return (
    <FieldGroup
      name={name}
      label={label}
      hint="Press once to allow, again to deny, and again to clear. A denial beats every grant."
    >
      <LinkedChange value={value} onChange={props.onChange} />
      <div className="grid grid-cols-1 rounded-lg border md:grid-cols-[minmax(0,1fr)_19rem]">
        <div className="flex flex-col md:h-[clamp(16rem,100dvh-29rem,34rem)]">
          <div className="flex flex-wrap gap-2 border-b p-2">
            <SearchInput label="Search scopes" value={search} onChange={({ target }) => setSearch(target.value)} />
            <Menu
              trigger={
                <Button className="sm:ml-auto">
                  Presets <ChevronDown />
                </Button>
              }
            >
              {Object.entries(presetsFor(purpose, agent)).map(([title, scopes]) => {
                const reason = ungrantable(authority, scopes, existing);
                return (
                  <MenuItem key={title} disabled={reason !== undefined} onSelect={() => add(scopes)}>
                    <span>
                      {title}
                      <span className="block text-xs">{reason}</span>
                    </span>
                  </MenuItem>
                );
              })}
            </Menu>
            <Button
              aria-expanded={pasting}
              onClick={() => (pasting ? askToLeave(pasted, () => setPasting(false)) : setPasting(true))}
            >
              <ClipboardPaste /> Paste
            </Button>
          </div>
          {pasting && (
            <RegionProvider region={pasted}>
              <PasteScopes
                definitions={definitions}
                inRole={purpose === "role"}
                onAdd={(scopes) => {
                  add(scopes);
                  setPasting(false);
                }}
              />
            </RegionProvider>
          )}
          <div className="scroll-pt-9 overflow-y-auto max-md:max-h-72">
            <ScopeGrid
              {...{ definitions, search, agent, onChange }}
              scopes={value}
              whyNot={(scope) => ungrantable(authority, [scope, ...denials], existing)}
            />
          </div>
        </div>
        <div className="relative rounded-r-lg bg-canvas max-md:rounded-b-lg max-md:border-t md:border-l">
          <div className="grid grid-cols-1 content-start gap-3 overflow-y-auto p-3 md:absolute md:inset-0">
            {excess && <Notice tone="bad">{excess}</Notice>}
            {missing.length > 0 && (
              <Notice tone="warn">
                Some of these do nothing unless the member also holds {missing.join(" and ")}.{" "}
                <button type="button" className="font-medium underline" onClick={() => add(missing)}>
                  Add {missing.length === 1 ? "it" : "them"}
                </button>
              </Notice>
            )}
            <ScopeWarnings
              scopes={value}
              except={agent}
              onReplace={(old, better) => onChange(tidyScopes(value.map((scope) => (scope === old ? better : scope))))}
            />
            {purpose === "key" && <AdminWarning scopes={value} />}
            <ScopeSummary scopes={value} onRemove={(removed) => onChange(value.filter((scope) => scope !== removed))} />
          </div>
        </div>
      </div>
    </FieldGroup>
  );
}
