import { useState } from "react";
import { call, type Item } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { readJson } from "@/components/api/read-json";
import { Badge, Notice, type Tone } from "@/components/ui/badge";
import { AreaField, Form, FormError, SelectField, Submit, type Values } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { EFFECTS, type Rule } from "./rule";
import { ToolField } from "./tool-field";

type Trial = Item<"POST /v1/org/argument-rules/test">;

const RESULTS: Record<Trial["rules"][number]["result"], [string, Tone]> = {
  matched: ["Matched", "accent"],
  not_matched: ["Did not match", "neutral"],
  failed: ["Failed", "bad"],
  other_tool: ["For another tool", "neutral"],
  other_caller: ["For another agent", "neutral"],
  not_reached: ["Not reached", "neutral"],
};

function readArguments(json: string): Record<string, unknown> {
  try {
    return readJson(json.trim() || "{}") as Record<string, unknown>;
  } catch {
    throw new ApiFailure(400, "", { arguments: 'must be a JSON object, such as {"amount": 250}' });
  }
}

export function RuleTester({ rules, agentNames }: { rules: Rule[]; agentNames: string[] }) {
  const [tried, setTried] = useState<{ rules: Rule[]; edits: number; trial: Trial }>();
  const [edits, setEdits] = useState(0);
  const onChange = () => setEdits((count) => count + 1);
  // An answer about another call or other rules than those on the screen would mislead, even one that arrives late.
  const trial = tried?.rules === rules && tried.edits === edits ? tried.trial : undefined;

  async function ask({ text, optional }: Values) {
    setTried(undefined);
    const agent = optional("agent") ?? undefined;
    const body = { rules, tool: text("tool"), agent, arguments: readArguments(text("arguments")) };
    setTried({ rules, edits, trial: (await call("POST /v1/org/argument-rules/test", { body })).data });
  }

  return (
    <Section
      title="Try a call"
      description="By the rules above, saved or not, and the agent's approval list. Nothing is called."
    >
      <Form scratch onSubmit={ask} className="panel grid grid-cols-1 gap-3 p-3">
        <div className="grid grid-cols-1 gap-3 md:grid-cols-2">
          <ToolField name="tool" onChange={onChange} />
          <SelectField
            name="agent"
            label="Caller"
            onChange={onChange}
            options={[["", "A member or an end user"], ...agentNames.map((name) => [name, name] as const)]}
          />
        </div>
        <AreaField
          name="arguments"
          label="Arguments as JSON"
          placeholder='{"amount": 250}'
          rows={3}
          onChange={onChange}
          spellCheck={false}
          mono
        />
        <FormError />
        <Submit variant="secondary" className="justify-self-start">
          Try
        </Submit>
        {trial && <Notice tone={EFFECTS[trial.outcome].tone}>{trial.reason}</Notice>}
        {trial && trial.rules.length > 0 && (
          <ol aria-label="What each rule did" className="divide-y">
            {trial.rules.map(({ name, result }) => (
              <li key={name} className="flex items-center justify-between gap-3 py-1.5">
                <span className="min-w-0 wrap-anywhere">{name}</span>
                <Badge tone={RESULTS[result][1]}>{RESULTS[result][0]}</Badge>
              </li>
            ))}
          </ol>
        )}
      </Form>
    </Section>
  );
}
