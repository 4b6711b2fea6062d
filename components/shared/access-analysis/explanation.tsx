import { CircleCheck, CircleX } from "lucide-react";
import Link from "next/link";
import type { Item } from "@/components/api/client";
import { Badge, Notice } from "@/components/ui/badge";
import { ScopeChip } from "../scopes/scope-chips";
import { Fixes } from "./fixes";

type Explained = Item<"POST /v1/access/explain">;

const capitalized = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

/** The verdict, each layer's part in it, and what would change it. */
export function Explanation({ explained }: { explained: Explained }) {
  const { subject, allowed, reason, checks, needsApproval, hasRules, fixes } = explained;
  return (
    <div className="grid grid-cols-1 gap-4">
      <Notice tone={allowed ? "good" : "bad"}>
        <strong className="font-medium">{allowed ? "Allowed." : "Refused."}</strong> {reason}
        {allowed && needsApproval && !hasRules && " Each call waits for a person's approval."}
      </Notice>
      {checks.map((check, index) => (
        <Layers key={index} {...check} />
      ))}
      {subject.type === "agent_key" && subject.prefix && (
        <p className="text-xs text-muted">
          This is the answer for{" "}
          <Link href={`/console/keys/${subject.id}`} className="underline">
            the key <code>{subject.prefix}…</code> of {subject.name}
          </Link>
          . Its other keys have scopes of their own.
        </p>
      )}
      {fixes.length > 0 && <Fixes {...explained} />}
    </div>
  );
}

function Layers({ scope, layers }: Explained["checks"][number]) {
  return (
    <div>
      <p className="mb-1.5 font-medium">
        It takes <ScopeChip scope={scope} /> {layers.length > 1 && "at every layer"}
      </p>
      <ol aria-label={`Layers for ${scope}`} className="panel divide-y">
        {layers.map(({ name, allowed, matchedScope, reason, isLent }) => (
          <li key={name + reason} className="relative flex gap-2.5 px-3 py-2">
            {allowed ? <CircleCheck className="mt-0.5 text-good" /> : <CircleX className="mt-0.5 text-bad" />}
            <div className="flex min-w-0 flex-1 flex-wrap items-center justify-between gap-x-4 gap-y-1 wrap-anywhere">
              <div>
                <p className="font-medium">
                  {capitalized(name)}
                  <span className="sr-only">{allowed ? ": allows" : ": refuses"}</span>{" "}
                  {isLent && <Badge tone="accent">Temporary</Badge>}
                </p>
                <p className="text-xs text-muted">{reason}</p>
              </div>
              {matchedScope && <ScopeChip scope={matchedScope} />}
            </div>
          </li>
        ))}
      </ol>
    </div>
  );
}
