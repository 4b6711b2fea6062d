import type { Item } from "@/components/api/client";
import { AGENT_ACCESS } from "@/components/shared/editables";
import { ScopeChips } from "@/components/shared/scopes/scope-chips";
import { useSession, type Needed } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { EditDialog, Editor } from "@/components/ui/editing/editor";
import { Setting, Settings } from "@/components/ui/setting";
import { useUrlState } from "@/components/ui/use-url-state";
import { AgentGroupDialog } from "./agent-group-dialog";
import { AgentRolesDialog } from "./agent-roles-dialog";
import { EffectiveTools } from "./effective-tools";
import { ToolChips } from "./tool-access/tool-chips";
import { ToolsDialog } from "./tool-access/tools-dialog";

export function ToolsTab({ agent }: { agent: Item<"GET /v1/agents/:id"> }) {
  const { lacksOwn } = useSession();
  const [dialog, setDialog] = useUrlState("dialog");
  const close = () => setDialog("");
  const { name: id } = agent;
  const edit = (name: string, scope: Needed = "agent:manage") => (
    <Button blocked={lacksOwn(scope)} onClick={() => setDialog(name)}>
      Edit
    </Button>
  );

  return (
    <>
      <Settings>
        <Setting title="Granted tools" hint="Given to this agent directly." action={edit("tools")}>
          <ToolChips tools={agent.allowed_tools} />
        </Setting>
        <Setting title="Capability roles" hint="Each adds its own tools." action={edit("roles")}>
          {agent.roles.length > 0 ? (
            <ScopeChips scopes={agent.roles} max={8} />
          ) : (
            <span className="text-muted">None</span>
          )}
        </Setting>
        <Setting title="Group" hint="Its ceiling cuts the agent's tools." action={edit("group")}>
          {agent.group_id ?? <span className="text-muted">None</span>}
        </Setting>
        <Setting
          title="Approval required"
          hint="Calls to these wait for a person, unless a rule settles them."
          action={edit("approval", "guardrails:write")}
        >
          <ToolChips tools={agent.approval_required_tools} />
        </Setting>
      </Settings>
      <EffectiveTools id={id} />
      {dialog === "tools" && (
        <Editor of={AGENT_ACCESS} params={{ id }} onClose={close}>
          {(editing) => (
            <ToolsDialog
              title={`Tools of ${id}`}
              description="A change applies from its next call, and ends its one-hour tokens."
              field="allowed_tools"
              current={editing.saved.allowed_tools}
              onSave={(tools) =>
                editing.write("PATCH /admin/agents/:id", { params: { id }, body: { allowed_tools: tools } })
              }
              onClose={close}
            />
          )}
        </Editor>
      )}
      {dialog === "approval" && (
        <Editor of={AGENT_ACCESS} params={{ id }} onClose={close}>
          {(editing) => (
            <ToolsDialog
              restricts
              title={`Calls of ${id} that need approval`}
              description="A call to one of these waits until a person decides, unless a rule on its arguments settles it. Being on this list does not grant a tool."
              field="tools"
              current={editing.saved.approval_required_tools}
              onSave={(tools) =>
                editing.write("PUT /admin/agents/:id/approval-required-tools", { params: { id }, body: { tools } })
              }
              onClose={close}
            />
          )}
        </Editor>
      )}
      {dialog === "roles" && <EditDialog of={AGENT_ACCESS} params={{ id }} Dialog={AgentRolesDialog} onClose={close} />}
      {dialog === "group" && <EditDialog of={AGENT_ACCESS} params={{ id }} Dialog={AgentGroupDialog} onClose={close} />}
    </>
  );
}
