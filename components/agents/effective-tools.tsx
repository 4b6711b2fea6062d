import { Wrench } from "lucide-react";
import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { AGENT_ACCESS } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmEdit } from "@/components/ui/editing/confirm-edit";
import { Empty, Section } from "@/components/ui/page";
import { matches, PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { Outcome } from "./outcome";
import { ToolState } from "./tool-access/tool-state";
import { ungrantableTools } from "./tool-access/ungrantable-tools";

type Effective = Item<"GET /v1/agents/:id/tools">;

const sourcesOf = ({ direct, roles }: Effective) => [
  ...(direct ? ["Direct"] : []),
  ...roles.map((role) => `Role ${role}`),
];

export function EffectiveTools({ id }: { id: string }) {
  const { authority, lacks, lacksOwn } = useSession();
  const { data: tools, error } = useApi("GET /v1/agents/:id/tools", { params: { id } }, { live: true });
  const search = useSearch();
  const [show] = useUrlState("show");
  const whyNot = ungrantableTools(authority, []);
  const naming = (tool: string) => ({ params: { id }, body: { tools: [tool] } });
  const grant = useAction({
    mutationFn: (tool: string) => call("POST /admin/agents/:id/tools", naming(tool)),
    onError: ({ message }) => toast(message),
  });

  return (
    <Section
      title="Effective tools"
      description="What the gateway would do with a call from this agent. A key reaches only those that its own tool: scopes cover too."
    >
      <Toolbar>
        <PageSearch label="Search tools" />
        <PageFilter name="show" label="Tools to show" options={{ "": "Given to it", all: "All registered tools" }} />
      </Toolbar>
      <Table
        label="Tools"
        rows={tools?.filter((tool) => (show || sourcesOf(tool).length > 0) && matches(search, tool.name, tool.server))}
        // A failed refresh leaves the rows in place, and so any dialog that one of them has open.
        error={tools ? null : error}
        rowKey={({ name }) => name}
        empty={
          <Empty icon={Wrench} title="No tools yet">
            Register an MCP server, then grant this agent some of its tools, directly or through a capability role.
          </Empty>
        }
        columns={{
          Tool: ({ name, description }) => (
            <Stacked under={description}>
              <code>{name}</code>
            </Stacked>
          ),
          Server: ({ server }) => server ?? <span className="text-muted">None</span>,
          Source: (tool) => sourcesOf(tool).join(", ") || <span className="text-muted">None</span>,
          Verdict: (tool) => <Verdict {...tool} />,
        }}
        actions={({ name, direct, roles }) =>
          direct ? (
            <ConfirmEdit
              edits={{ of: AGENT_ACCESS, params: { id } }}
              variant="quiet"
              blocked={lacks("agent:manage")}
              title={`Take ${name} from ${id}?`}
              consequence={`${
                roles.length > 0
                  ? `It keeps the tool through ${roles.join(" and ")}.`
                  : "Its next call to it is refused."
              } A pattern that covers it gives way to the other registered tools under that pattern.`}
              action="Revoke tool"
              onConfirm={(editing) => editing.write("DELETE /admin/agents/:id/tools", naming(name))}
            >
              Revoke
            </ConfirmEdit>
          ) : (
            roles.length === 0 && (
              <Button
                variant="quiet"
                blocked={lacksOwn("agent:manage") ?? whyNot(name)}
                onClick={() => grant.mutate(name)}
              >
                Grant
              </Button>
            )
          )
        }
      />
    </Section>
  );
}

function Verdict({ allowed, removed_by: layer, state, outcome, outcome_reason: reason, rules }: Effective) {
  return (
    <div title={reason} className="grid justify-items-start gap-0.5">
      <div className="flex flex-wrap gap-1">
        {!allowed &&
          (layer === "agent's tools" ? <Badge>Not granted</Badge> : <Badge tone="bad">Removed by the {layer}</Badge>)}
        {allowed && state === "ready" && outcome && <Outcome outcome={outcome} />}
        {state !== "ready" && <ToolState state={state} />}
      </div>
      {rules.length > 0 && <p className="max-w-72 text-xs text-muted">{reason}</p>}
    </div>
  );
}
