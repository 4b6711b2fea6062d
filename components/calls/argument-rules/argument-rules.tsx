import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { AddButton, Button } from "@/components/ui/button";
import { Form, FormError, Submit } from "@/components/ui/form";
import { Pending, Section } from "@/components/ui/page";
import type { Rule } from "./rule";
import { RuleDialog } from "./rule-dialog";
import { RuleTable } from "./rule-table";
import { RuleTester } from "./rule-tester";

export function ArgumentRules() {
  const blocked = useSession().lacks("guardrails:write");
  const { data, error, refetch } = useApi("GET /v1/org/argument-rules");
  const agentNames = (useApi("GET /v1/agents").data ?? []).map(({ name }) => name);
  // What is saved may be fetched anew at any time, so a draft keeps the rules that it began from.
  const [draft, setDraft] = useState<{ base: Rule[]; rules: Rule[] }>();
  const [edited, setEdited] = useState<{ index: number; among: Rule[] }>();
  const rules = draft?.rules ?? edited?.among ?? data?.data.rules;
  if (!rules) return <Pending error={error} />;

  const base = draft?.base ?? rules;
  const change = (changed: Rule[]) => setDraft({ base, rules: changed });
  const edit = (index: number) => setEdited({ index, among: rules });

  const save = async () => {
    // Also after a conflict, so that discarding the draft shows what is saved now.
    await call("PUT /v1/org/argument-rules", { body: { rules, replacing: base } }).finally(refetch);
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
        <RuleTable rules={rules} blocked={blocked} onEdit={edit} onChange={change} />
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
      {edited && (
        <RuleDialog
          rules={rules}
          index={edited.index}
          agentNames={agentNames}
          onChange={change}
          onClose={() => setEdited(undefined)}
        />
      )}
    </>
  );
}
