import { ShieldCheck } from "lucide-react";
import { call, type Item } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Badge, Notice } from "@/components/ui/badge";
import { ConfirmButton } from "@/components/ui/dialog";
import { Empty, Section } from "@/components/ui/page";
import { PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";

type Remembered = Item<"GET /v1/org/remembered-guardrails">;

const KINDS: Record<Remembered["kind"], string> = {
  tool: "Tool",
  agent: "Agent",
  workflow: "Workflow",
  github: "GitHub",
};

export function RememberedGuardrails() {
  const blocked = useSession().lacksOwn("guardrails:write");
  return (
    <Section
      title="Remembered guardrails"
      description="These were removed or changed while a guardrail was on them. It still holds if they come back."
    >
      {blocked ? <Notice tone="warn">{blocked}</Notice> : <RememberedTable />}
    </Section>
  );
}

function RememberedTable() {
  const remembered = usePages("GET /v1/org/remembered-guardrails", { q: useSearch() });
  return (
    <>
      <Toolbar>
        <PageSearch label="Search by name" />
      </Toolbar>
      <Table
        {...remembered}
        label="Remembered guardrails"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={ShieldCheck} title="Nothing is remembered">
            Deleting a tool that has a rule, an agent that has an approval list, or a workflow that has an approval node
            leaves an entry here.
          </Empty>
        }
        columns={{
          Name: ({ name, description }) => (
            <Stacked under={description}>
              <code>{name}</code>
            </Stacked>
          ),
          Kind: ({ kind }) => <Badge tone="neutral">{KINDS[kind]}</Badge>,
          Since: ({ createdAt }) => <Time at={createdAt} />,
        }}
        actions={({ id, name }) => (
          <ConfirmButton
            variant="quiet"
            title={`Forget ${name}?`}
            consequence="Whoever may create it can then bring it back without its guardrail."
            action="Forget"
            onConfirm={() => call("DELETE /v1/org/remembered-guardrails/:id", { params: { id } })}
          >
            Forget
          </ConfirmButton>
        )}
      />
    </>
  );
}
