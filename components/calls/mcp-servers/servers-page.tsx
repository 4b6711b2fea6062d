"use client";

import { Plug } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import { ClientConfig } from "@/components/shared/client-config";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { ListPage } from "@/components/ui/list-page";
import { Empty, Section } from "@/components/ui/page";
import { useMatching } from "@/components/ui/search";
import { Stacked, StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { Health, useServerChecks, type Server } from "./health";
import { ServerDialog } from "./server-dialog";

function ToolCount({ tools }: Pick<Server, "tools">) {
  const held = tools.filter(({ state }) => state !== "ready").length;
  return (
    <>
      {tools.length - held} ready {held > 0 && <Badge tone="warn">{held} to review</Badge>}
    </>
  );
}

export function ServersPage() {
  const blocked = useSession().lacksOwn("admin:config");
  const servers = useMatching(useApi("GET /admin/mcp/servers"), ({ name, url, tools }) => [
    name,
    url,
    ...tools.map((tool) => tool.name),
  ]);
  useServerChecks("GET /admin/mcp/servers", servers.rows);
  return (
    <ListPage
      title="MCP servers"
      description="Where tools come from. Agents reach them through Ambit's gateway, and never see their credentials."
      search="Search servers and their tools"
      add={{ label: "Add server", name: "server", Dialog: ServerDialog, blocked }}
    >
      <Table
        {...servers}
        label="Servers"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Plug} title="No MCP servers">
            Add one that speaks Streamable HTTP. Ambit lists its tools, and you choose which agents may call each.
          </Empty>
        }
        columns={{
          Server: ({ name, url }) => (
            <StackedLink href={`/console/mcp-servers/${name}`} under={new URL(url).host}>
              {name}
            </StackedLink>
          ),
          Health: ({ health }) => (
            <Stacked under={<span className="block max-w-sm">{health.error}</span>}>
              <Health health={health} />
            </Stacked>
          ),
          Tools: ({ tools }) => <ToolCount tools={tools} />,
          Checked: ({ health }) => <Time at={health.checked_at} />,
        }}
      />
      <Section
        title="Connect a client"
        description={
          <>
            One address serves the tools of every server. Put an agent's key in place of <code>{"<key>"}</code>. The key
            needs a <code>tool:</code> scope, such as <code>tool:*</code>, and the agent needs to be granted the tools.
          </>
        }
      >
        <ClientConfig placeholder="<key>" />
      </Section>
    </ListPage>
  );
}
