import { ArrowRight } from "lucide-react";
import { useState } from "react";
import { useTargets } from "@/components/shared/target";
import { Button } from "@/components/ui/button";
import { AreaField, SelectField, TextField } from "@/components/ui/form";
import { KINDS, nameOf, type StepNode } from "./graph";
import type { Editing } from "./use-drawing";

export function NodeInspector({ node, editing }: { node: StepNode; editing: Editing }) {
  const { id, data } = node;
  const { kind, runs, config } = data;
  const { targets, error } = useTargets();
  const [next, setNext] = useState("");
  const offered = (targets ?? []).filter(({ type }) => type === kind);
  const isApproval = kind === "approval";
  const configure = (change: typeof config) => editing.editNode(id, { config: { ...config, ...change } });
  return (
    <>
      {!isApproval && (
        <SelectField
          name="runs"
          label={KINDS[kind].title}
          hint={
            error?.message ??
            offered.find((one) => one.id === runs)?.blocked ??
            (targets && offered.length === 0 && `There is no ${kind} that you can see.`)
          }
          value={runs}
          onChange={({ target }) => editing.editNode(id, { runs: target.value })}
          options={[
            ...(offered.some((one) => one.id === runs) ? [] : [[runs, runs || "Choose…"] as const]),
            ...offered.map((one) => [one.id, one.blocked ? `${one.name} (you may not run it)` : one.name] as const),
          ]}
        />
      )}
      <TextField
        name="label"
        label="Label"
        placeholder="Optional"
        maxLength={200}
        value={data.label}
        onChange={({ target }) => editing.editNode(id, { label: target.value })}
      />
      <AreaField
        name="prompt"
        label={isApproval ? "Question" : "Prompt"}
        hint={
          isApproval
            ? "What the approver is asked. A rejection cancels the run."
            : "Put before the text that reaches this node."
        }
        placeholder="Optional"
        rows={3}
        maxLength={20_000}
        value={config.prompt ?? ""}
        onChange={({ target }) => configure({ prompt: target.value })}
      />
      <TextField
        name="max_visits"
        label="Max visits"
        hint="How often a loop may run it, from 1 to 100."
        type="number"
        min={1}
        max={100}
        placeholder="10"
        value={config.max_visits ?? ""}
        onChange={({ target }) => configure({ max_visits: target.value === "" ? null : Number(target.value) })}
      />
      <div className="grid grid-cols-[minmax(0,1fr)_auto] items-end gap-2">
        <SelectField
          name="next"
          label="Connect to"
          value={next}
          onChange={({ target }) => setNext(target.value)}
          options={[
            ["", "Choose a node…"],
            ...editing.nodes.map((other) => [other.id, other.id === id ? "Itself" : nameOf(other)] as const),
          ]}
        />
        <Button blocked={next ? undefined : "Choose a node first."} onClick={() => editing.connect(id, next)}>
          <ArrowRight /> Connect
        </Button>
      </div>
      <Button variant="danger" className="justify-self-start" onClick={() => editing.removeNode(id)}>
        Remove node
      </Button>
    </>
  );
}
