import { useEffect, useEffectEvent, useState } from "react";
import { Notice } from "@/components/ui/badge";
import { useUrlState } from "@/components/ui/use-url-state";
import { parseScope } from "@/lib/scopes/grammar";
import { ScopeDiff } from "./scope-chips";

const MAX_LINKED_SCOPES = 40;

const scopesIn = (text: string) =>
  text
    .split(",")
    .filter((scope) => parseScope(scope))
    .slice(0, MAX_LINKED_SCOPES);

/**
 * Fills in the change that `?addScope=` and `?removeScope=` ask for, each a list with commas. Anybody can write a link,
 * so the change is shown for as long as any of it is in the form.
 */
export function LinkedChange({ value, onChange }: { value: readonly string[]; onChange: (scopes: string[]) => void }) {
  const [add, setAdd] = useUrlState("addScope");
  const [remove, setRemove] = useUrlState("removeScope");
  const [{ added, removed }] = useState(() => ({
    added: [...new Set(scopesIn(add))].filter((scope) => !value.includes(scope)),
    removed: value.filter((scope) => scopesIn(remove).includes(scope)),
  }));
  const fillIn = useEffectEvent(() => {
    if (add === "" && remove === "") return;
    onChange([...new Set([...value.filter((scope) => !removed.includes(scope)), ...added])]);
    // Left in the address, they would fill in the next form that is opened on this page too.
    setAdd("");
    setRemove("");
  });
  useEffect(() => fillIn(), []);

  const after = added.filter((scope) => value.includes(scope));
  const before = removed.filter((scope) => !value.includes(scope));
  if (after.length + before.length === 0) return null;
  return (
    <Notice tone="warn">
      <p className="mb-1">
        <strong className="font-medium">The link that you followed filled in this change.</strong> Check it before you
        save.
      </p>
      <ScopeDiff before={before} after={after} />
    </Notice>
  );
}
