import { ArrowUp, Split } from "lucide-react";
import { requestIfMatch } from "@/components/api/client";
import type { Snapshot } from "@/components/api/editable";
import { ApiFailure } from "@/components/api/failure";
import { useApi, useSnapshot } from "@/components/api/hooks";
import { isSame } from "@/components/api/merge";
import { useAction } from "@/components/api/use-action";
import { ASSIGNMENT_RULES } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Badge, Notice } from "@/components/ui/badge";
import { AddButton, Button } from "@/components/ui/button";
import { ConfirmEdit } from "@/components/ui/editing/confirm-edit";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Empty, Pending, Section } from "@/components/ui/page";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { PROVIDERS } from "./provider";
import { RuleDialog, type Rule } from "./rule-dialog";

const save = (editing: Editing<"GET /v1/org/task-rules">, rules: Rule[]) =>
  editing.write("PUT /v1/org/task-rules", { body: { rules } });

/** The rules have been read anew since the row was drawn, so its place may be another rule's. */
async function remove(editing: Editing<"GET /v1/org/task-rules">, rule: Rule) {
  const { rules } = editing.saved;
  const index = rules.findIndex((one) => isSame(one, rule));
  if (index === -1) throw new Error("This rule has been changed or deleted. Reload the page to see it as it is now.");
  await save(editing, rules.toSpliced(index, 1));
}

function conditionsOf({ source, repository, team, label }: Rule): string {
  const conditions = [
    source && `from ${PROVIDERS[source].name}`,
    repository && `in ${repository}`,
    team && `of the team ${team}`,
    label && `labelled ${label}`,
  ].filter(Boolean);
  return conditions.length > 0 ? `Issues ${conditions.join(", ")}` : "Every issue";
}

function Assignee({ name }: { name: string }) {
  const cannotRead = useSession().lacks(`agents:${name}:read`);
  const { data: agents } = useApi("GET /agents", { builtIn: true }, { enabled: !cannotRead });
  const isGone = !cannotRead && agents?.every(({ id }) => id !== name);
  return (
    <>
      <code>{name}</code> {isGone && <Badge tone="warn">Deleted, so nobody</Badge>}
    </>
  );
}

export function AssignmentRules() {
  const { data, error, isFetching, refetch } = useSnapshot(ASSIGNMENT_RULES);
  const blocked = useSession().lacksOwn("tasks:assign");
  const [place, edit] = useUrlState("rule");
  const reorder = useAction({
    mutationFn: ({ shown, rules }: { shown: Snapshot<"GET /v1/org/task-rules">; rules: Rule[] }) =>
      requestIfMatch("PUT /v1/org/task-rules", { body: { rules } }, shown.tag),
    // After a conflict, the table shows what is saved now.
    onError: () => refetch(),
  });
  if (!data) return <Pending error={error} />;

  const { rules } = data.saved;
  return (
    <Section
      title="Assignment rules"
      description="The first rule that fits an issue makes it a task. An issue that fits none is left alone."
      actions={
        <AddButton blocked={blocked} onClick={() => edit("new")}>
          New rule
        </AddButton>
      }
    >
      {reorder.error && (
        <Notice tone="bad">
          {reorder.error instanceof ApiFailure && reorder.error.status === 412
            ? "The rules had changed, so none was moved. They are shown as they are now."
            : reorder.error.message}
        </Notice>
      )}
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
          "Assigns to": ({ rule }) => (rule.agent ? <Assignee name={rule.agent} /> : "Nobody"),
          "Works in": ({ rule }) => (rule.workIn ? <code>{rule.workIn}</code> : "The issue's repository, if any"),
        }}
        actions={({ rule, index }) => (
          <>
            {index > 0 && (
              <Button
                variant="quiet"
                aria-label={`Move ${rule.name} up`}
                blocked={blocked}
                disabled={reorder.isPending || isFetching}
                onClick={() =>
                  reorder.mutate({ shown: data, rules: rules.toSpliced(index, 1).toSpliced(index - 1, 0, rule) })
                }
              >
                <ArrowUp />
              </Button>
            )}
            <Button variant="quiet" blocked={blocked} onClick={() => edit(String(index + 1))}>
              Edit
            </Button>
            <ConfirmEdit
              blocked={blocked}
              variant="quiet"
              edits={{ of: ASSIGNMENT_RULES }}
              title={`Delete the rule ${rule.name}?`}
              consequence="The tasks that it made stay as they are."
              action="Delete rule"
              onConfirm={(editing) => remove(editing, rule)}
            >
              Delete
            </ConfirmEdit>
          </>
        )}
      />
      {place && (
        <Editor key={place} of={ASSIGNMENT_RULES} onClose={() => edit("")}>
          {(editing) => {
            const { rules: all } = editing.saved;
            // Rules have no id, so the URL names one by its place, from 1.
            const edited = all[Number(place) - 1];
            return (
              <RuleDialog
                rule={edited}
                onSave={(rule) =>
                  save(editing, edited ? all.map((one) => (one === edited ? rule : one)) : [...all, rule])
                }
                onClose={() => edit("")}
              />
            );
          }}
        </Editor>
      )}
    </Section>
  );
}
