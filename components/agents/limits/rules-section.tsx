import { useApi } from "@/components/api/hooks";
import { LinkButton } from "@/components/ui/button";
import { Literal } from "@/components/ui/literal";
import { Section } from "@/components/ui/page";
import { Stacked, Table } from "@/components/ui/table";
import { Outcome } from "../outcome";

export function RulesSection({ id }: { id: string }) {
  const { data, error } = useApi("GET /v1/org/argument-rules", {}, { live: true });
  const tools = useApi("GET /v1/agents/:id/tools", { params: { id } }, { live: true });
  const reached = new Set(tools.data?.flatMap(({ rules }) => rules));
  const rules = data?.data.rules.filter(({ name, agents }) => reached.has(name) || agents.includes(id));
  return (
    <Section
      title="Rules on arguments"
      description="Those that its calls can reach, and those that name it. The first that matches settles a call, before the approval list."
      actions={<LinkButton href="/console/tool-rules?tab=arguments">All rules</LinkButton>}
    >
      <Table
        label="Rules"
        rows={tools.data && rules}
        error={error ?? tools.error}
        rowKey={({ name }) => name}
        empty={<p className="panel p-4 text-muted">No rule applies to the tools that it can call.</p>}
        columns={{
          Rule: ({ name }) => <Stacked under={!reached.has(name) && "No call reaches it now"}>{name}</Stacked>,
          Tool: ({ tool }) => <code>{tool}</code>,
          Condition: ({ condition }) => (
            <code className="whitespace-pre-wrap">
              <Literal text={condition} />
            </code>
          ),
          Then: ({ effect }) => <Outcome outcome={effect} />,
        }}
      />
    </Section>
  );
}
