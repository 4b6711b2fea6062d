"use client";

import { Plug, Plus } from "lucide-react";
import Link from "next/link";
import { useApi } from "../api/hooks";
import { Badge } from "../ui/badge";
import { Button } from "../ui/button";
import { Empty, Page, Section } from "../ui/page";
import { matches, PageSearch, useSearch } from "../ui/search";
import { Stacked, Table } from "../ui/table";
import { Time } from "../ui/time";
import { useUrlDialog } from "../ui/use-url-state";
import { ClientConfig } from "./client-config";
import { Health, type Server } from "./health";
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
  const { data: servers, error } = useApi("GET /admin/mcp/servers");
  const search = useSearch();
  const adding = useUrlDialog("server");
  return (
    <Page
      title="MCP servers"
      description="Where tools come from. Agents reach them through Ambit's gateway, and never see their credentials."
      actions={
        <Button variant="primary" onClick={adding.open}>
          <Plus /> Add server
        </Button>
      }
    >
      <PageSearch label="Search servers and their tools" />
      <Table
        label="Servers"
        rows={servers?.filter(({ name, url, tools }) => matches(search, name, url, ...tools.map((tool) => tool.name)))}
        error={error}
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Plug} title="No MCP servers">
            Add one that speaks Streamable HTTP. Ambit lists its tools, and you choose which agents may call each.
          </Empty>
        }
        columns={{
          Server: ({ name, url }) => (
            <Stacked under={new URL(url).host}>
              <Link href={`/console/mcp-servers/${name}`} className="link">
                {name}
              </Link>
            </Stacked>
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
      {adding.isOpen && <ServerDialog onClose={adding.close} />}
    </Page>
  );
}
