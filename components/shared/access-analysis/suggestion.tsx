import type { Item } from "@/components/api/client";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { Fold } from "@/components/ui/fold";
import { Pending } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { ScopeChip, ScopeChips, ScopeDiff } from "../scopes/scope-chips";
import { PreviewResult } from "./preview-result";

type RightSize = Item<"GET /agent-api-keys/:keyId/right-size">;

/** Why there is nothing to apply, if so. */
export function whyNotApply(suggested: RightSize | undefined): string | undefined {
  if (!suggested) return "There is no suggestion yet.";
  if (!suggested.hasUse) return "There is no use on record to go on.";
  return suggested.isNarrower ? undefined : "It holds no more than it uses.";
}

/** The smallest set of scopes for a key or a role, with the evidence for it. */
export function Suggestion({ suggested, error }: { suggested: RightSize | undefined; error: Error | null }) {
  if (!suggested) return <Pending error={error} />;
  const { current, scopes, hasUse, isNarrower, uses, notes, preview } = suggested;
  if (!hasUse) {
    return (
      <Notice>
        <strong className="font-medium">There is nothing to go on.</strong> {notes.join(" ")}
      </Notice>
    );
  }
  return (
    <>
      {isNarrower ? (
        <>
          <div role="group" aria-label="Suggested scopes" className="grid grid-cols-1 gap-1.5">
            <p className="font-medium">It would hold</p>
            <ScopeChips scopes={scopes} />
          </div>
          <div className="grid grid-cols-1 gap-1.5">
            <p className="font-medium">What changes</p>
            <ScopeDiff before={current} after={scopes} />
          </div>
          <PreviewResult preview={preview} />
        </>
      ) : (
        <Notice tone="good">It is the right size already: it holds no more than it uses.</Notice>
      )}
      {notes.map((note) => (
        <Notice key={note}>{note}</Notice>
      ))}
      {uses.length > 0 && (
        <Fold open title="What it has used">
          <ul aria-label="Uses" className="grid grid-cols-1 gap-1.5">
            {uses.map(({ scope, count, lastAt }) => (
              <li key={scope} className="flex flex-wrap items-center justify-between gap-x-4">
                <ScopeChip scope={scope} />
                <span className="text-xs text-muted tabular-nums">
                  {counted(count, "time")} · <Time at={lastAt} />
                </span>
              </li>
            ))}
          </ul>
        </Fold>
      )}
    </>
  );
}
