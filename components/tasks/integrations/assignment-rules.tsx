import { useMutation } from "@tanstack/react-query";
import { ArrowUp, Split } from "lucide-react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { Notice } from "@/components/ui/badge";
import { AddButton, Button } from "@/components/ui/button";
import { Empty, Pending, Section } from "@/components/ui/page";
import { EditAndDelete } from "@/components/ui/row-actions";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { PROVIDERS } from "./provider";
import { RuleDialog, type Rule } from "./rule-dialog";

const save = (rules: Rule[]) => call("PUT /v1/org/task-rules", { body: { rules } });

function conditionsOf({ source, repository, team, label }: Rule): string {
  const conditions = [
    source && `from ${PROVIDERS[source].name}`,
    repository && `in ${repository}`,
    team && `of the team ${team}`,
    label && `labelled ${label}`,
  ].filter(Boolean);
  return conditions.length > 0 ? `Issues ${conditions.join(", ")}` : "Every issue";
}

export function AssignmentRules() {
  const { data, error, isFetching } = useApi("GET /v1/org/task-rules");
  const [editing, edit] = useUrlState("rule");
  const reorder = useMutation({ mutationFn: save });
  if (!data) return <Pending error={error} />;

  const { rules } = data.data;
  // Rules have no id, so the URL names one by its place, from 1.
  const edited = rules[Number(editing) - 1];
  return (
    <Section
      title="Assignment rules"
      description="The first rule that fits an issue makes it a task. An issue that fits none is left alone."
      actions={<AddButton onClick={() => edit("new")}>New rule</AddButton>}
    >
      {reorder.error && <Notice tone="bad">{reorder.error.message}</Notice>}
      <Table
        rows={rules.map((rule, index) => ({ rule, index }))}
        error={null}
        label="Rules"
        rowKey={({ index }) => String(index)}
        empty={
          <Empty icon={Split} title="No rules yet">
            Until there is one, no issue becomes a task. Start with a label, such as “agent”.
          </Empty>
        }
        columns={{
          Rule: ({ rule, index }) => (
            <Stacked under={conditionsOf(rule)}>
              {index + 1}. {rule.name}
            </Stacked>
          ),
          "Assigns to": ({ rule }) => (rule.agent ? <code>{rule.agent}</code> : "Nobody"),
          "Works in": ({ rule }) => (rule.workIn ? <code>{rule.workIn}</code> : "The issue's repository, if any"),
        }}
        actions={({ rule, index }) => (
          <>
            {index > 0 && (
              <Button
                variant="quiet"
                aria-label={`Move ${rule.name} up`}
                disabled={reorder.isPending || isFetching}
                onClick={() => reorder.mutate(rules.toSpliced(index, 1).toSpliced(index - 1, 0, rule))}
              >
                <ArrowUp />
              </Button>
            )}
            <EditAndDelete
              onEdit={() => edit(String(index + 1))}
              title={`Delete the rule ${rule.name}?`}
              consequence="The tasks that it made stay as they are."
              action="Delete rule"
              onConfirm={() => save(rules.toSpliced(index, 1))}
            />
          </>
        )}
      />
      {editing && (
        <RuleDialog
          rule={edited}
          onSave={(rule) => save(edited ? rules.map((one) => (one === edited ? rule : one)) : [...rules, rule])}
          onClose={() => edit("")}
        />
      )}
    </Section>
  );
}
