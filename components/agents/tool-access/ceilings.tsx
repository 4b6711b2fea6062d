import { useApi } from "@/components/api/hooks";
import { TOOL_CEILINGS } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Editor } from "@/components/ui/editing/editor";
import { Pending } from "@/components/ui/page";
import { Setting, Settings } from "@/components/ui/setting";
import { useUrlState } from "@/components/ui/use-url-state";
import { ToolCeilingDialog } from "./tool-ceiling-dialog";
import { CeilingChips } from "./tool-chips";

const LEVELS = [
  {
    level: "org",
    title: "Organization ceiling",
    hint: "The most that any agent, member or end user of this organization can use.",
  },
  {
    level: "server",
    title: "Server ceiling",
    hint: "The most that anybody can use, in every organization on this server.",
  },
] as const;

export function Ceilings() {
  const { lacksOwn } = useSession();
  const { data, error } = useApi("GET /v1/ceilings");
  const [editedLevel, edit] = useUrlState("ceiling");
  if (!data) return <Pending error={error} />;

  const edited = LEVELS.find(({ level }) => level === editedLevel);
  const blocked = {
    org: lacksOwn("agent:manage"),
    server: data.may_edit_server ? lacksOwn("agent:manage") : "Only the server's first owner may change it.",
  };
  return (
    <Settings>
      {LEVELS.map(({ level, ...words }) => (
        <Setting
          key={level}
          {...words}
          action={
            <Button blocked={blocked[level]} onClick={() => edit(level)}>
              Edit
            </Button>
          }
        >
          <CeilingChips ceiling={data[level]} />
        </Setting>
      ))}
      {edited && !blocked[edited.level] && (
        <Editor key={edited.level} of={TOOL_CEILINGS[edited.level]} onClose={() => edit("")}>
          {(editing) => (
            <ToolCeilingDialog
              title={edited.title}
              description={`${edited.hint} It grants nothing by itself.`}
              current={editing.saved[edited.level]}
              unchecked={edited.level === "server"}
              changeTo={(tools) => ({ type: `${edited.level}_ceiling`, tools })}
              onSave={(tools) => editing.write(`PUT /admin/${edited.level}/ceiling`, { body: { tools } })}
              onClose={() => edit("")}
            />
          )}
        </Editor>
      )}
    </Settings>
  );
}
