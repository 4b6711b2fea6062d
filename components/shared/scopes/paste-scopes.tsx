import { useState } from "react";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { useUnsaved } from "@/components/ui/unsaved";
import { buildCatalogue, findProblem } from "@/lib/scopes/validate";
import { readPasted, type Definition } from "./selection";

interface Props {
  definitions: readonly Definition[];
  inRole: boolean;
  onAdd: (scopes: string[]) => void;
}

const MAX_PROBLEMS_SHOWN = 3;
const NOT_ADDED = "These scopes are not added yet. Press “Add these”, or clear the box.";

export function PasteScopes({ definitions, inRole, onAdd }: Props) {
  const [text, setText] = useState("");
  const [problems, setProblems] = useState<string[]>([]);
  const isWaiting = text.trim() !== "";
  useUnsaved(isWaiting && "input");

  function add() {
    const catalogue = buildCatalogue(definitions);
    const scopes = readPasted(text);
    const found = scopes.flatMap((scope) => findProblem(catalogue, scope, { inRole })?.message ?? []);
    setProblems(found.slice(0, MAX_PROBLEMS_SHOWN));
    if (found.length === 0) onAdd(scopes);
  }

  return (
    <div className="grid gap-2 border-b p-2">
      <textarea
        // The browser then refuses to submit the form, and points here.
        ref={(field) => field?.setCustomValidity(isWaiting ? NOT_ADDED : "")}
        aria-label="Scopes to add"
        autoFocus
        rows={3}
        spellCheck={false}
        placeholder="agents:web:run  tool:search.*  !data:delete"
        value={text}
        onChange={({ target }) => setText(target.value)}
        className="control font-mono text-xs"
      />
      {problems.map((problem) => (
        <Notice key={problem} tone="bad">
          {problem}
        </Notice>
      ))}
      <Button onClick={add} className="justify-self-end">
        Add these
      </Button>
    </div>
  );
}
