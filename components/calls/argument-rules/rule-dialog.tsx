import { useState } from "react";
import { call } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { ChipsField } from "@/components/ui/chips-field";
import { FormDialog } from "@/components/ui/dialog";
import { AreaField, SelectField, TextField, type Values } from "@/components/ui/form";
import { EFFECTS, type Rule } from "./rule";
import { ToolField } from "./tool-field";

interface Props {
  rules: Rule[];
  /** One past the last for a new rule. */
  index: number;
  agentNames: string[];
  onChange: (rules: Rule[]) => void;
  onClose: () => void;
}

const EFFECT_OPTIONS = Object.entries(EFFECTS).map(([effect, { label }]) => [effect, label] as const);

export function RuleDialog({ rules, index, agentNames, onChange, onClose }: Props) {
  const rule = rules[index];
  const [agents, setAgents] = useState(rule?.agents ?? []);
  const field = (name: keyof Rule) => `rules.${index}.${name}`;

  async function apply({ text, optional }: Values) {
    const edited: Rule = {
      name: text(field("name")).trim(),
      tool: text(field("tool")).trim(),
      agents,
      condition: text(field("condition")).trim(),
      effect: text(field("effect")) as Rule["effect"],
      message: optional(field("message"))?.trim(),
    };
    // The server would blame the later of the two, which may not be this one.
    if (rules.some((other) => other !== rule && other.name === edited.name))
      throw new ApiFailure(400, "", { [field("name")]: "is the name of another rule" });
    const changed = rules.toSpliced(index, 1, edited);
    // A trial checks rules as saving does.
    await call("POST /v1/org/argument-rules/test", { body: { rules: changed, tool: "any", arguments: {} } });
    onChange(changed);
    onClose();
  }

  return (
    <FormDialog
      title={rule ? `Edit ${rule.name}` : "New rule"}
      description="It is checked now, and takes effect when you save the rules."
      submit={rule ? "Apply" : "Add rule"}
      onSubmit={apply}
      onClose={onClose}
    >
      <TextField name={field("name")} label="Name" placeholder="Large refunds" defaultValue={rule?.name} required />
      <ToolField name={field("tool")} hint="A name, a prefix such as crm.*, or * for all." defaultValue={rule?.tool} />
      <ChipsField
        name={field("agents")}
        label="Agents"
        noun="caller"
        none="Every caller"
        options={agentNames}
        value={agents}
        onChange={setAgents}
      />
      <AreaField
        name={field("condition")}
        label="Condition"
        hint={
          <>
            CEL, over <code>args</code>, <code>tool</code> and <code>agent</code>. A call that lacks an argument is
            refused, unless you ask first: <code>has(args.amount) && args.amount &gt; 100</code>
          </>
        }
        placeholder="args.amount > 100"
        defaultValue={rule?.condition}
        rows={3}
        spellCheck={false}
        mono
        required
      />
      <SelectField
        name={field("effect")}
        label="Effect"
        hint="Allow skips later rules and the agent's approval list. It grants no tool."
        options={EFFECT_OPTIONS}
        defaultValue={rule?.effect}
      />
      <TextField
        name={field("message")}
        label="Message"
        hint="Optional. Told to a caller whom the rule stops."
        defaultValue={rule?.message}
      />
    </FormDialog>
  );
}
