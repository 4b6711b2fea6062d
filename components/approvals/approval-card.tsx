import clsx from "clsx";
import Link from "next/link";
import type { ReactNode } from "react";
import { useApi } from "@/components/api/hooks";
import { currentInstance, isRemote } from "@/components/api/instance";
import { ACTOR_KINDS } from "@/components/shared/actor";
import { useSession } from "@/components/shared/session";
import { Arguments } from "@/components/ui/arguments/arguments";
import { Notice } from "@/components/ui/badge";
import { hasUnseen, Literal } from "@/components/ui/literal";
import {
  askerOf,
  EpochTime,
  isFromRun,
  isNode,
  isShipment,
  noteOf,
  scopeRequestOf,
  Status,
  subjectOf,
  Use,
  type Approval,
} from "./approval";
import { Decision } from "./decision";
import { ScopeRequestDetails } from "./scope-request";

/** Longer arguments are decided on their own page, so that nothing is approved from an excerpt. */
const MAX_LISTED_LENGTH = 2000;

interface Props {
  approval: Approval;
  inList?: boolean;
  /** It no longer waits. The card keeps its size, and shows the outcome in place of its buttons. */
  hasLeft?: boolean;
  /** Shown inside the run that waits for it, which goes on by itself. */
  inRun?: boolean;
}

export function ApprovalCard({ approval, inList, hasLeft, inRun }: Props) {
  const { me, lacks } = useSession();
  const { id, status, source_type: sourceType, source_name: source, context } = approval;
  const asker = askerOf(approval);
  const href =
    `/console/approvals/${id}?org=${me.org.id}${isRemote() ? `&instance=${currentInstance()}` : ""}` as const;
  const { input, question } = approval.tool_args;
  const json = context.tool_args_text ?? JSON.stringify(approval.tool_args, null, 2);
  const args = isNode(approval) && typeof input === "string" ? JSON.stringify(input) : json;
  const run = `a run of the ${sourceType} ${source}`;
  const isPending = status === "pending";
  const request = scopeRequestOf(approval);
  const subject = subjectOf(approval);
  const wish = request ? "for" : isNode(approval) ? "to pass" : isShipment(approval) ? "to" : "to call";
  const title = (
    <>
      {asker}{" "}
      <span className="font-normal text-muted">
        {isPending ? "asks" : "asked"} {wish}
      </span>{" "}
      <code className="text-sm">{subject}</code>
      {request && (
        <>
          {" "}
          <span className="font-normal text-muted">for</span> {request.length}
        </>
      )}
    </>
  );

  return (
    <div
      role={hasLeft ? "group" : "article"}
      aria-label={`${asker}: ${subject}`}
      className={clsx("panel grid grid-cols-1 gap-3 p-4", hasLeft && "border-dashed bg-transparent!")}
    >
      <div className="wrap-anywhere">
        <h2 className="text-base font-semibold">
          {inList ? (
            <Link href={href} className="underline-offset-2 hover:underline">
              {title}
            </Link>
          ) : (
            title
          )}
        </h2>
        <p className="text-xs text-muted">
          {ACTOR_KINDS[context.caller.type] ?? "User"} {context.caller.name} · <EpochTime at={approval.created_at} />
          {sourceType === "gateway" && " · at the MCP gateway"}
          {isFromRun(approval) && !inRun && (
            <>
              {" "}
              · in{" "}
              {lacks("sessions:read") ? (
                run
              ) : (
                <Link href={`/console/sessions/${encodeURIComponent(approval.session_id)}`} className="underline">
                  {run}
                </Link>
              )}
            </>
          )}
          {isPending && Boolean(approval.expires_at) && (
            <>
              {" "}
              · expires <EpochTime at={approval.expires_at} />
            </>
          )}
        </p>
      </div>
      {isNode(approval) && typeof question === "string" && (
        <p className="wrap-anywhere whitespace-pre-wrap">
          <Literal text={question} />
        </p>
      )}
      {inList && !request && args.length > MAX_LISTED_LENGTH ? (
        <Covered by={hasLeft && <Ending id={id} />}>
          <Link href={href} className="link text-accent">
            Read its {args.length.toLocaleString()} characters of arguments, and decide
          </Link>
        </Covered>
      ) : (
        <>
          {request ? (
            <ScopeRequestDetails {...request} />
          ) : (
            <Arguments label={isNode(approval) ? "Input" : "Arguments"} json={args} />
          )}
          {hasUnseen(args) && (
            <Notice tone="warn">
              The arguments hold invisible or text-reordering characters, marked by their codes.
            </Notice>
          )}
          {isPending ? (
            <Covered by={hasLeft && <Ending id={id} />}>
              <Decision approval={approval} hasLeft={hasLeft} />
            </Covered>
          ) : (
            <Outcome approval={approval} />
          )}
          {isPending && request && (
            <p className="text-xs text-muted">
              Its time runs from the approval. It ends by itself, and never beats a denial or a ceiling.
            </p>
          )}
          {isPending && isFromRun(approval) && !inRun && (
            <p className="text-xs text-muted">Deciding does not restart the run. Its caller continues it.</p>
          )}
        </>
      )}
    </div>
  );
}

/** Keeps the room that its children take. */
function Covered({ by, children }: { by: ReactNode; children: ReactNode }) {
  return (
    <div className="relative">
      <div className={clsx("grid grid-cols-1 gap-3", by && "invisible")}>{children}</div>
      {by && <div className="absolute inset-0 flex items-center">{by}</div>}
    </div>
  );
}

function Ending({ id }: { id: string }) {
  const { data } = useApi("GET /approvals/:id", { params: { id } });
  const hasEnded = data !== undefined && data.status !== "pending";
  return (
    <p role="status" className="line-clamp-2 wrap-anywhere">
      {hasEnded ? (
        <>
          <Status status={data.status} /> {data.resolved_by && `Decided by ${data.resolved_by}`}
        </>
      ) : (
        "It no longer waits."
      )}
    </p>
  );
}

function Outcome({ approval }: { approval: Approval }) {
  const { status, resolved_by: by, resolved_at: at } = approval;
  const note = noteOf(approval);
  return (
    <div role="status" className="grid gap-1 wrap-anywhere">
      <p>
        <Status status={status} /> {by && `Decided by ${by}`} {at !== null && <EpochTime at={at} />}
      </p>
      {note && <p className="border-l-2 pl-3 whitespace-pre-wrap">{note}</p>}
      <p className="text-xs text-muted">
        <Use approval={approval} />
      </p>
    </div>
  );
}
