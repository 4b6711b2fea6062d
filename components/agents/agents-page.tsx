"use client";

import { Bot } from "lucide-react";
import { useSession } from "@/components/shared/session";
import { AddButton } from "@/components/ui/button";
import { Empty, Page } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { AgentDialog } from "./agent-dialog";
import { AgentsTable } from "./agents-table";

export function AgentsPage() {
  const { lacks } = useSession();
  const adding = useUrlDialog("agent");
  const [wanted] = useUrlState("state");
  const state = wanted === "active" || wanted === "revoked" ? wanted : undefined;
  return (
    <Page
      title="Agents"
      description="Each agent has its own keys, and scopes can name it by its id."
      actions={
        <AddButton blocked={lacks("agents:write")} onClick={adding.open}>
          Add agent
        </AddButton>
      }
    >
      <Toolbar>
        <PageSearch label="Search agents" />
        <PageFilter
          name="state"
          label="State"
          options={{ "": "Any state", active: "Not revoked", revoked: "Revoked" }}
        />
      </Toolbar>
      <AgentsTable
        query={{ q: useSearch(), state }}
        empty={
          <Empty icon={Bot} title={state ? "No agent is in this state" : "No agents yet"}>
            Add one for each program that acts on its own, so that each can be given, and lose, its own access.
          </Empty>
        }
      />
      {adding.isOpen && <AgentDialog onClose={adding.close} />}
    </Page>
  );
}
