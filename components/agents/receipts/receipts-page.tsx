"use client";

import { Stamp } from "lucide-react";
import { useApi, usePages } from "@/components/api/hooks";
import { Actor } from "@/components/shared/actor";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Empty, Page } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";
import { ReceiptDialog } from "./receipt-dialog";

export function ReceiptsPage() {
  const [agent] = useUrlState("agent");
  const [selected, select] = useUrlState("receipt");
  const receipts = usePages("GET /v1/agent-receipts", { q: useSearch(), agent_id: agent });
  const { data: agents = [] } = useApi("GET /agents", {}, { enabled: !useSession().lacks("agents:read") });
  // Receipts outlive their agent, so the rows can name one that the list of agents does not.
  const names = [agent, ...agents.map(({ id }) => id), ...(receipts.rows ?? []).map((row) => row.agent_name ?? "")];

  return (
    <Page
      title="Receipts"
      description="Signed records of what agents did, and of who approved it. Anybody can check one."
    >
      <Toolbar>
        <PageSearch label="Search by action, approver or id" />
        <PageFilter
          name="agent"
          label="Agent"
          options={[...new Set(["", ...names])].sort().map((name) => [name, name || "Any agent"] as const)}
        />
      </Toolbar>
      <Table
        {...receipts}
        label="Receipts"
        rowKey={({ receipt_id: id }) => id}
        empty={
          <Empty icon={Stamp} title={agent ? `${agent} has no receipts` : "No receipts yet"}>
            Each approved call leaves one. An agent with the scope <code>receipt:create</code> can add its own, with{" "}
            <code>POST /v1/agent-receipts</code>.
          </Empty>
        }
        columns={{
          Action: ({ action, approval, receipt_type: type, status }) => (
            <Stacked under={approval ? `Approved by ${approval.approver ?? "an approver"}` : type}>
              <code>{action}</code> {status === "revoked" && <Badge tone="warn">Revoked</Badge>}
            </Stacked>
          ),
          Agent: ({ agent_name: name }) => name ?? <span className="text-muted">None</span>,
          "Created by": ({ actor }) => actor && <Actor {...actor} />,
          When: ({ created_at: at }) => <Time at={at} />,
        }}
        actions={({ receipt_id: id }) => (
          <Button variant="quiet" onClick={() => select(id)}>
            Details
          </Button>
        )}
      />
      {selected && <ReceiptDialog id={selected} onOpen={select} onClose={() => select("")} />}
    </Page>
  );
}
