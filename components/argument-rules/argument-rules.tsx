import { useState } from "react";
import { toast } from "sonner";
import { call } from "../api/client";
import { useApi } from "../api/hooks";
import { useSession } from "../shell/session";
import { AddButton, Button } from "../ui/button";
import { Form, FormError, Submit } from "../ui/form";
import { Pending, Section } from "../ui/page";
import type { Rule } from "./rule";
import { RuleDialog } from "./rule-dialog";
import { RuleTable } from "./rule-table";
import { RuleTester } from "./rule-tester";

export function ArgumentRules() {
  const blocked = useSession().lacks("guardrails:write");
  const { data, error, refetch } = useApi("GET /v1/org/argument-rules");
  const agentNames = (useApi("GET /v1/agents").data ?? []).map(({ name }) => name);
  const [draft, setDraft] = useState<Rule[]>();
  const [edited, edit] = useState<number>();
  const rules = draft ?? data?.data.rules;
  if (!rules) return <Pending error={error} />;

  async function save() {
    await call("PUT /v1/org/argument-rules", { body: { rules: draft ?? [] } });
    await refetch();
    setDraft(undefined);
    toast("Rules saved.");
  }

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
              <Button onClick={() => setDraft(undefined)}>Discard</Button>
              <Submit>Save rules</Submit>
            </div>
          </Form>
        )}
      </Section>
      <RuleTester rules={rules} agentNames={agentNames} />
      {edited !== undefined && (
        <RuleDialog
          rules={rules}
          index={edited}
          agentNames={agentNames}
          onChange={setDraft}
          onClose={() => edit(undefined)}
        />
      )}
    </>
  );
}
