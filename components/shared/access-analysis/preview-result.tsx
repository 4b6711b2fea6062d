import type { Item } from "@/components/api/client";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import { ACTOR_KINDS } from "../actor";
import { ScopeChips } from "../scopes/scope-chips";

type Preview = Item<"POST /v1/access/preview">;
type Subject = Preview["refused"]["rows"][number]["subject"];

const MAX_SCOPES_SHOWN = 24;

/** What a change would have done to the recorded requests, and what it opens. */
export function PreviewResult({ preview, isPartial = false }: { preview: Preview; isPartial?: boolean }) {
  const { refused, shrunk, allowed, newlyPossible, isComplete } = preview;
  return (
    <div className="grid grid-cols-1 content-start gap-3">
      {isPartial && refused.requests + shrunk.requests === 0 ? (
        <Notice tone="warn">
          <strong className="font-medium">This may break something.</strong> Rules on arguments and scope mappings
          cannot be replayed. Nothing else in the plan would refuse a recorded request.
        </Notice>
      ) : (
        <Verdict {...preview} />
      )}
      {!isComplete && <Notice tone="warn">There are too many kinds of request, and the rarest were left out.</Notice>}
      <Turned title="Would have been refused" difference={refused} />
      <Turned title="Would have got a reply that holds less" difference={shrunk} />
      <Turned title="Would have been let through, and is refused today" difference={allowed} />
      {newlyPossible.length > 0 && (
        <div>
          <p className="mb-1 text-xs font-medium text-muted">Newly possible</p>
          <ul aria-label="Newly possible" className="grid grid-cols-1 gap-2">
            {newlyPossible.map(({ scopes, subjects, subjectCount }) => (
              <li key={scopes.join()} className="grid grid-cols-1 gap-1 wrap-anywhere">
                <p>
                  {subjects.map((subject, index) => (
                    <span key={subject.type + subject.id}>
                      {index > 0 && ", "}
                      <Who {...subject} />
                    </span>
                  ))}
                  {subjectCount > subjects.length && ` and ${(subjectCount - subjects.length).toLocaleString()} more`}
                </p>
                <ScopeChips scopes={scopes} max={MAX_SCOPES_SHOWN} />
              </li>
            ))}
          </ul>
        </div>
      )}
    </div>
  );
}

function Verdict({ since, replayed, refused, shrunk, newlyPossible }: Preview) {
  const period = `since ${new Date(since).toLocaleDateString(undefined, { dateStyle: "medium" })}`;
  const requests = `${counted(replayed, "request")} ${period}`;
  const opened = new Set(newlyPossible.flatMap(({ scopes }) => scopes)).size;
  const widening = opened > 0 && (
    <strong className="font-medium"> It opens {counted(opened, "scope")}, as listed below.</strong>
  );
  if (refused.requests > 0) {
    return (
      <Notice tone="warn">
        <strong className="font-medium">This would break something.</strong> {refused.requests.toLocaleString()} of{" "}
        {requests} would have been refused
        {shrunk.requests > 0 && `, and ${shrunk.requests.toLocaleString()} would have got a reply that holds less`}.
        {widening}
      </Notice>
    );
  }
  if (shrunk.requests > 0) {
    return (
      <Notice tone="warn">
        <strong className="font-medium">Some replies would shrink.</strong> Of {requests}, none would be refused, but{" "}
        {shrunk.requests.toLocaleString()} would have got a reply that holds less.{widening}
      </Notice>
    );
  }
  return (
    <Notice tone={widening ? "accent" : replayed > 0 ? "good" : "neutral"}>
      <strong className="font-medium">{replayed > 0 ? "Nothing breaks." : "Nothing to replay."}</strong>{" "}
      {replayed > 0
        ? `Of ${requests}, none that is allowed today would be refused or get less.`
        : `This touches no request made ${period}.`}
      {widening}
    </Notice>
  );
}

function Who({ type, name, prefix }: Subject) {
  return (
    <>
      <span className="font-medium">{name}</span>{" "}
      <span className="text-muted">
        ({ACTOR_KINDS[type]?.toLowerCase()}
        {prefix && <code> {prefix}…</code>})
      </span>
    </>
  );
}

function Turned({ title, difference: { rows, kinds } }: { title: string; difference: Preview["refused"] }) {
  if (rows.length === 0) return null;
  return (
    <div>
      <p className="mb-1 text-xs font-medium text-muted">{title}</p>
      <ul aria-label={title} className="divide-y">
        {rows.map(({ subject, route, scope, reason, count, lastAt }) => (
          <li key={subject.id + route + scope} className="flex justify-between gap-4 py-1">
            <div className="min-w-0 wrap-anywhere">
              <Who {...subject} /> <code>{route}</code>
              <p className="text-xs text-muted">{reason}</p>
            </div>
            <div className="shrink-0 text-right tabular-nums">
              {counted(count, "time")}
              <p className="text-xs text-muted">
                <Time at={lastAt} />
              </p>
            </div>
          </li>
        ))}
      </ul>
      {kinds > rows.length && (
        <p className="text-xs text-muted">And {counted(kinds - rows.length, "rarer kind")} of request.</p>
      )}
    </div>
  );
}
