"use client";

import { RefreshCw, Wrench } from "lucide-react";
import { useParams, useRouter } from "next/navigation";
import { toast } from "sonner";
import { ToolState } from "@/components/agents/tool-access/tool-state";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { MCP_SERVER } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { Literal } from "@/components/ui/literal";
import { Empty, Facts, Page, Pending, Section } from "@/components/ui/page";
import { matches, PageSearch, useSearch } from "@/components/ui/search";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useSettled } from "@/components/ui/use-settled";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { Health, useServerChecks } from "./health";
import { HeldTool } from "./held-tool";
import { ServerDialog } from "./server-dialog";

const BACK = { href: "/console/mcp-servers", label: "MCP servers" } as const;

/** Longer than the gap in a double tap. */
const REST_MS = 1000;

export function ServerPage() {
  const blocked = useSession().lacksOwn("admin:config");
  const router = useRouter();
  const params = useParams<{ name: string }>();
  const { data: server, error } = useApi("GET /admin/mcp/servers/:name", { params });
  useServerChecks("GET /admin/mcp/servers/:name", server && [server]);
  const check = useAction({
    mutationFn: () => call("POST /admin/mcp/servers/:name/check", { params }),
    onSuccess: ({ health }) => toast(health.ok ? "The server is healthy." : "The check failed."),
    onError: ({ message }) => toast(message),
  });
  const heldNames = server?.tools.flatMap(({ name, difference }) => (difference ? name : [])).join() ?? "";
  const settledNames = useSettled(heldNames, REST_MS);
  const search = useSearch();
  const editing = useUrlDialog("server");
  if (!server) {
    return (
      <Page title="MCP server" back={BACK}>
        <Pending error={error} />
      </Page>
    );
  }

  const { name, health, tools } = server;
  const held = tools.filter(({ difference }) => difference);
  return (
    <Page
      title={
        <>
          {name} <Health health={health} />
        </>
      }
      description={<code>{server.url}</code>}
      back={BACK}
      actions={
        <>
          <DeleteButton
            blocked={blocked}
            of={["mcp-servers", name]}
            title={`Remove the server ${name}?`}
            consequence="Its stored headers are deleted, and nobody can call its tools any more."
            action="Remove server"
            onConfirm={async () => {
              await call("DELETE /admin/mcp/servers/:name", { params });
              router.push(BACK.href);
            }}
          >
            Remove
          </DeleteButton>
          <Button blocked={blocked} onClick={editing.open}>
            Edit
          </Button>
          <Button aria-busy={check.isPending} onClick={() => check.mutate()}>
            <RefreshCw className={check.isPending ? "motion-safe:animate-spin" : undefined} /> Check now
          </Button>
        </>
      }
    >
      {health.error && <Notice tone="bad">{health.error}</Notice>}
      <Facts
        facts={{
          Checked: <Time at={health.checked_at} />,
          "Tool prefix": server.tool_prefix ? (
            <code>{server.tool_prefix}</code>
          ) : (
            <span className="text-muted">None</span>
          ),
          Headers: server.header_names.join(", ") || <span className="text-muted">None</span>,
          "Time-out": `${server.timeout_seconds} s`,
        }}
      />
      {held.length > 0 && (
        <Section
          title="To review"
          description="The server offers something other than what was accepted. A definition can steer an agent, so none of these can be called until it is accepted."
        >
          {held.map((tool) => (
            <HeldTool
              key={tool.name}
              server={name}
              tool={tool}
              isMoving={settledNames !== "" && settledNames !== heldNames}
            />
          ))}
        </Section>
      )}
      <Section title="Tools">
        <PageSearch label="Search tools" />
        <Table
          label="Tools"
          rows={tools.filter((tool) => matches(search, tool.name, tool.description))}
          error={null}
          rowKey={(tool) => tool.name}
          empty={
            <Empty icon={Wrench} title="It offers no tools">
              Any that it adds will appear here, held back until you accept them.
            </Empty>
          }
          columns={{
            Tool: (tool) => (
              <>
                <code className="font-medium">{tool.name}</code>
                <p className="text-xs text-muted">
                  <Literal text={tool.description ?? ""} />
                </p>
              </>
            ),
            State: ({ state }) => <ToolState state={state} />,
          }}
        />
      </Section>
      {editing.isOpen && (
        <EditDialog of={MCP_SERVER} params={{ name: server.name }} Dialog={ServerDialog} onClose={editing.close} />
      )}
    </Page>
  );
}
