import { Upload } from "lucide-react";
import { useRef, useState, type ReactNode } from "react";
import { ApiFailure } from "@/components/api/failure";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { AreaField, Check, Form, FormError, Submit } from "@/components/ui/form";
import { planRights } from "./plan-rights";
import { readText } from "./read-text";

export interface Draft {
  yaml: string;
  prune: boolean;
}

interface Props {
  draft: Draft;
  onChange: (draft: Draft) => void;
  onPlan: () => Promise<void>;
  /** Other ways to fill the box. */
  children: ReactNode;
}

function selectLine(box: HTMLTextAreaElement, line: number) {
  const lines = box.value.split("\n");
  const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
  box.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
  box.scrollTop = (box.scrollHeight * line) / lines.length - box.clientHeight / 2;
}

export function PolicyForm({ draft, onChange, onPlan, children }: Props) {
  const { blocked, limit } = planRights(useSession().lacksOwn);
  const box = useRef<HTMLTextAreaElement>(null);
  const picker = useRef<HTMLInputElement>(null);
  const [unreadable, setUnreadable] = useState<string>();

  function upload(file: File) {
    setUnreadable(undefined);
    readText(file).then(
      (yaml) => onChange({ ...draft, yaml }),
      (error: unknown) => setUnreadable((error as Error).message),
    );
  }

  /** A refusal that names a line belongs beside the file too. */
  function pointAt(error: unknown): never {
    const line = error instanceof ApiFailure && /^Line (\d+): /.exec(error.message)?.[1];
    if (!line || !box.current) throw error;
    selectLine(box.current, Number(line));
    throw new ApiFailure(error.status, error.message, { yaml: error.message });
  }

  return (
    <Form onSubmit={() => onPlan().catch(pointAt)} className="panel grid grid-cols-1 gap-3 p-3">
      {(blocked ?? limit) && <Notice>{blocked ?? limit}</Notice>}
      <div className="flex flex-wrap gap-2">
        <Button blocked={blocked} onClick={() => picker.current?.click()}>
          <Upload /> Upload a file
        </Button>
        {children}
        <input
          ref={picker}
          type="file"
          accept=".yaml,.yml,.json,.txt"
          hidden
          onChange={({ target }) => {
            if (target.files?.[0]) upload(target.files[0]);
            target.value = "";
          }}
        />
      </div>
      {unreadable && <Notice tone="bad">{unreadable}</Notice>}
      <AreaField
        ref={box}
        name="yaml"
        label="YAML"
        hint="A section or a field that the file leaves out stays as it is."
        placeholder={"version: 1\nroles:\n  support:\n    scopes: [org:read, agents:read]"}
        rows={16}
        wrap="off"
        spellCheck={false}
        autoCapitalize="off"
        value={draft.yaml}
        onChange={({ target }) => onChange({ ...draft, yaml: target.value })}
        disabled={blocked !== undefined}
        mono
        required
      />
      <Check
        label="Delete what the file does not list"
        hint="Only in the sections that it has."
        checked={draft.prune}
        onChange={({ target }) => onChange({ ...draft, prune: target.checked })}
      />
      <FormError />
      <Submit blocked={blocked} className="justify-self-start">
        Plan
      </Submit>
    </Form>
  );
}
