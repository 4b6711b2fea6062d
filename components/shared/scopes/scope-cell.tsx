import clsx from "clsx";
import { Ban, Check, Lock } from "lucide-react";
import { Hint } from "@/components/ui/hint";
import type { CellState } from "./selection";

const NEXT = { unset: "allow", allow: "deny", deny: "unset" } as const;
const WORDS = { unset: "not set", allow: "allowed", deny: "denied" };
const LOOKS = {
  unset: "border-line text-muted hover:border-edge hover:text-ink",
  allow: "border-good bg-good-soft text-good",
  deny: "border-bad bg-bad-soft text-bad",
};
const INHERITED = { allow: "border-dashed border-good text-good", deny: "border-dashed border-bad text-bad" };
/** The common actions keep their own column, so that the rows read as a grid. */
const COLUMNS: Partial<Record<string, string>> = {
  read: "sm:col-start-1",
  write: "sm:col-start-2",
  delete: "sm:col-start-3",
  run: "sm:col-start-4",
  "*": "sm:col-start-5",
};

interface Props {
  scope: string;
  action: string;
  words: string;
  state: CellState;
  /** The wider scope that already settles this one. */
  inherited: string | undefined;
  blocked: string | undefined;
  onChange: (state: CellState) => void;
}

export function ScopeCell({ scope, action, words, state, inherited, blocked, onChange }: Props) {
  const look = state === "unset" && inherited ? INHERITED[inherited.startsWith("!") ? "deny" : "allow"] : LOOKS[state];
  const hint = blocked ?? (state === "unset" && inherited ? `${words}: settled by ${inherited}` : words);
  return (
    <Hint text={hint}>
      <button
        type="button"
        aria-label={`${scope}, ${WORDS[state]}`}
        aria-description={hint}
        aria-disabled={blocked ? true : undefined}
        onClick={() => {
          if (!blocked) onChange(NEXT[state]);
        }}
        className={clsx(
          "flex h-7 min-w-14 items-center justify-center gap-1 rounded-md border px-1.5 font-mono text-xs aria-disabled:cursor-not-allowed aria-disabled:opacity-50",
          look,
          COLUMNS[action],
        )}
      >
        {blocked && <Lock className="size-3" />}
        {state === "allow" && <Check className="size-3" />}
        {state === "deny" && <Ban className="size-3" />}
        <span className="truncate">{action}</span>
      </button>
    </Hint>
  );
}
