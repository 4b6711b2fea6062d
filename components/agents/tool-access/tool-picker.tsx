import { Plus } from "lucide-react";
import { useState } from "react";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Check, FieldGroup, useEdit } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";
import { matches, SearchInput } from "@/components/ui/search";
import { useUnsaved } from "@/components/ui/unsaved";
import { isToolPattern, patternFor, toolLayer } from "@/lib/scopes/tools";
import { ChosenTools } from "./chosen-tools";
import { ServerTools } from "./server-tools";
import { describeEveryTool, type Limit } from "./tool-limits";
import { ungrantableTools } from "./ungrantable-tools";

const NOT_ADDED = "This is not on the list yet. Add it, or clear the box.";

interface Props {
  name: string;
  label: string;
  value: readonly string[];
  /** What the editor may choose without holding it: the list as it was, or `["*"]` for one that only restricts. */
  existing: readonly string[];
  /** The ceilings over what this list grants, or `undefined` while they are not known. */
  limits: readonly Limit[] | undefined;
  /** The entry that a link has added. */
  suggested?: string | undefined;
  onChange: (tools: string[]) => void;
}

/** The one editor for lists of tools: grants, capability roles, ceilings and approval lists. */
export function ToolPicker({ name, label, value, existing, limits, suggested, ...props }: Props) {
  const onChange = useEdit(props.onChange);
  const { authority, lacks } = useSession();
  const cannotList = lacks("agent:inspect");
  const { data: tools = [], error, isLoading } = useApi("GET /v1/tools", {}, { enabled: !cannotList });
  const [search, setSearch] = useState("");

  const whyNot = ungrantableTools(authority, existing);
  const chosen = toolLayer("proposed", value);
  const set = (names: string[], on: boolean) =>
    onChange(on ? [...new Set([...value, ...names])] : value.filter((tool) => !names.includes(tool)));

  const typed = search.trim();
  const isNew = isToolPattern(typed) && !value.includes(typed) && !tools.some((tool) => tool.name === typed);
  const isPrefix = typed.endsWith("*");
  const found = tools.filter((tool) => matches(typed.replace(/\*$/, ""), tool.name, tool.server, tool.description));
  // Text that finds registered tools is a search. A pattern, or a name that finds none, can only be meant for the list.
  const isWaiting = isNew && (isPrefix || found.length === 0);
  useUnsaved(isWaiting && "input");
  function addTyped() {
    set([typed], true);
    setSearch("");
  }
  const servers = [...new Set(found.map(({ server }) => server ?? ""))].sort();

  return (
    <FieldGroup
      name={name}
      label={label}
      hint="To add a tool that is not registered yet, type its name. A pattern such as github.* covers all under that prefix."
    >
      <div className="grid grid-cols-1 rounded-lg border md:grid-cols-[minmax(0,1fr)_17rem]">
        <div className="flex flex-col md:h-[clamp(16rem,100dvh-29rem,30rem)]">
          <div className="flex flex-wrap gap-2 border-b p-2">
            <SearchInput
              label="Search, or type a name"
              // The browser then refuses to submit the form, and points here.
              ref={(field) => field?.setCustomValidity(isWaiting ? NOT_ADDED : "")}
              onKeyUp={({ key }) => {
                if (key === "Enter" && isWaiting && !whyNot(typed)) addTyped();
              }}
              value={search}
              onChange={({ target }) => setSearch(target.value)}
            />
            {isNew && (
              <Button blocked={whyNot(typed)} className="max-w-full" onClick={addTyped}>
                <Plus /> Add {isPrefix ? "the pattern" : "the name"} <code className="truncate">{typed}</code>
              </Button>
            )}
          </div>
          <div tabIndex={0} className="relative scroll-pt-10 overflow-y-auto -outline-offset-2 max-md:max-h-72">
            {!typed && (
              <div className="p-3">
                <Check
                  label="Every tool"
                  hint={
                    whyNot("*") ??
                    (limits ? describeEveryTool(limits, existing.includes("*")) : "As far as the ceilings allow.")
                  }
                  disabled={whyNot("*") !== undefined}
                  checked={value.includes("*")}
                  onChange={({ target }) => set(["*"], target.checked)}
                />
              </div>
            )}
            {servers.map((server) => (
              <ServerTools
                key={server}
                {...{ server, whyNot }}
                tools={found.filter((tool) => tool.server === server)}
                entryFor={(tool) => (value.includes(tool) ? tool : patternFor(chosen, tool))}
                onSet={set}
              />
            ))}
            {(error ?? isLoading) && (
              <div className="p-3">
                <Pending error={error} />
              </div>
            )}
            {!error && !isLoading && found.length === 0 && (
              <p className="p-6 text-center text-muted">
                {cannotList && `Registered tools cannot be listed. ${cannotList}`}
                {!cannotList &&
                  (typed ? "No registered tool matches." : "No tools are registered. They come from MCP servers.")}
                {typed &&
                  !isToolPattern(typed) &&
                  " A name has letters, digits, _ and -, with single dots between them."}
              </p>
            )}
          </div>
        </div>
        <div className="relative rounded-r-lg bg-canvas max-md:rounded-b-lg max-md:border-t md:border-l">
          <ChosenTools
            value={value}
            limits={limits ?? []}
            suggested={suggested}
            onRemove={(tool) => set([tool], false)}
          />
        </div>
      </div>
    </FieldGroup>
  );
}
