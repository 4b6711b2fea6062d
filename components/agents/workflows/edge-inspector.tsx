import { Button } from "@/components/ui/button";
import { AreaField, SelectField } from "@/components/ui/form";
import type { StepEdge } from "./graph";
import type { Editing } from "./use-drawing";

export function EdgeInspector({ edge: { id, data }, editing }: { edge: StepEdge; editing: Editing }) {
  const condition = data?.condition ?? null;
  return (
    <>
      <SelectField
        name="edge_type"
        label="Kind"
        hint={
          condition === null
            ? "Taken unless a conditional edge from the same node holds."
            : "Taken whenever its condition holds."
        }
        options={{ default: "Default", conditional: "Conditional" }}
        value={condition === null ? "default" : "conditional"}
        onChange={({ target }) => editing.setCondition(id, target.value === "default" ? null : "")}
      />
      {condition !== null && (
        <AreaField
          name="condition"
          label="Condition"
          placeholder="output contains 'urgent'"
          hint={
            <>
              Write <code>output</code>, then <code>contains</code>, <code>equals</code> or <code>starts_with</code>,
              then text in quotes. Case counts. Combine with <code>and</code>, <code>or</code>, <code>not</code> and
              parentheses.
            </>
          }
          rows={3}
          maxLength={2000}
          mono
          value={condition}
          onChange={({ target }) => editing.setCondition(id, target.value)}
        />
      )}
      <Button variant="danger" className="justify-self-start" onClick={() => editing.removeEdge(id)}>
        Remove edge
      </Button>
    </>
  );
}
