import { useState } from "react";
import { toast } from "sonner";
import { useApi } from "@/components/api/hooks";
import { ARGUMENT_RULES } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { AddButton, Button } from "@/components/ui/button";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Form, FormError, Submit } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { useUnsaved } from "@/components/ui/unsaved";
import type { Rule } from "./rule";
import { RuleDialog } from "./rule-dialog";
import { RuleTable } from "./rule-table";
import { RuleTester } from "./rule-tester";

export function ArgumentRules() {
  return <Editor of={ARGUMENT_RULES}>{(editing) => <RuleList editing={editing} />}</Editor>;
}

function RuleList({ editing }: { editing: Editing<"GET /v1/org/argument-rules"> }) {
  const blocked = useSession().lacksOwn("guardrails:write");
  const agentNames = (useApi("GET /v1/agents").data ?? []).map(({ name }) => name);
  const [draft, setDraft] = useState<Rule[]>();
  const [editedIndex, edit] = useState<number>();
  const rules = draft ?? editing.saved.rules;
  useUnsaved(draft !== undefined && "input");

  const save = async () => {
    await editing.write("PUT /v1/org/argument-rules", { body: { rules } });
    setDraft(undefined);
    toast("Rules saved.");
  };

  return (
    <>
      <Section
        title="Rules on arguments"
        description="They are tried from the top, and the first that matches settles the call. One that cannot be evaluated refuses it."
        actions={
          <AddButton blocked={blocked} onClick={() => edit(rules.length)}>
            New rule
          </AddButton>
        }
      >
        <RuleTable rules={rules} blocked={blocked} onEdit={edit} onChange={setDraft} />
        {draft && (
          <Form onSubmit={save} className="panel grid gap-3 p-3">
            <FormError />
            <div className="flex flex-wrap items-center gap-2">
              <p role="status" className="mr-auto font-medium text-warn">
                These changes are not saved yet.
              </p>
              <Button onClick={() => editing.discard()}>Discard</Button>
              <Submit>Save rules</Submit>
            </div>
          </Form>
        )}
      </Section>
      <RuleTester rules={rules} agentNames={agentNames} />
      {editedIndex !== undefined && (
        <RuleDialog
          rules={rules}
          index={editedIndex}
          agentNames={agentNames}
          onChange={setDraft}
          onClose={() => edit(undefined)}
        />
      )}
    </>
  );
}
