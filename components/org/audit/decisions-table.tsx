import { Activity } from "lucide-react";
import type { ReactNode } from "react";
import type { Args, Item } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { RefusalDialog } from "@/components/shared/access-analysis/refusal-dialog";
import { Actor } from "@/components/shared/actor";
import { Badge, type Tone } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Empty } from "@/components/ui/page";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";

type Decision = Item<"GET /v1/audit/decisions">;

const VERDICTS: Record<Decision["verdict"], [Tone, string]> = {
  allowed: ["good", "Allowed"],
  denied: ["bad", "Refused"],
  rate_limited: ["warn", "Rate limited"],
  unauthorized: ["bad", "Ended credential"],
};

/** A tool call that its scopes allowed may still wait for an approval, or be refused by its server. */
function Verdict({ verdict, count, didNotRun, mayHaveRun }: Decision) {
  const parts: [count: number, tone: Tone, label: string][] = [
    [count - didNotRun - mayHaveRun, ...VERDICTS[verdict]],
    [didNotRun, "neutral", "Not run"],
    [mayHaveRun, "warn", "May have run"],
  ];
  const shown = parts.filter(([some]) => some > 0);
  return (
    <span className="inline-flex flex-wrap gap-1">
      {shown.map(([some, tone, label]) => (
        <Badge key={label} tone={tone}>
          {shown.length > 1 ? `${label}: ${some.toLocaleString()}` : label}
        </Badge>
      ))}
    </span>
  );
}

interface Props {
  route: "GET /v1/audit/decisions" | "GET /v1/audit/refusals";
  query: NonNullable<Args<"GET /v1/audit/decisions">["query"]>;
  /** Replaces what is shown when there are no rows. */
  empty?: ReactNode;
}

export function DecisionsTable({ route, query, empty }: Props) {
  const [explained, explain] = useUrlState("refusal");
  return (
    <>
      <Table
        {...usePages(route, query, { live: true })}
        label="Requests"
        rowKey={({ id }) => id}
        empty={
          empty ?? (
            <Empty
              icon={Activity}
              title={route === "GET /v1/audit/refusals" ? "Nothing has been refused" : "Waiting for the first request"}
            >
              Requests appear here within seconds, each with the scope that settled it.
            </Empty>
          )
        }
        columns={{
          ...(query.actorId
            ? {}
            : {
                Caller: ({ actor, keyPrefix }: Decision) => (
                  <Actor
                    {...actor}
                    prefix={keyPrefix ?? undefined}
                    hasPage={actor.type !== "agent_key" || keyPrefix !== null}
                  />
                ),
              }),
          Request: ({ route: called, reason, didNotRun }) => (
            <>
              <code className="font-medium">{called}</code>
              <p className="text-xs text-muted">{reason}</p>
              {didNotRun > 0 && (
                <p className="text-xs text-muted">
                  A call that is not run waits for an approval, got none, or was not taken by its server.
                </p>
              )}
            </>
          ),
          Verdict: (decision) => <Verdict {...decision} />,
          Count: ({ count }) => <span className="tabular-nums">{count.toLocaleString()}</span>,
          When: ({ lastAt }) => <Time at={lastAt} />,
        }}
        actions={({ id, verdict }) =>
          verdict !== "allowed" && (
            <Button variant="quiet" onClick={() => explain(id)}>
              Explain
            </Button>
          )
        }
      />
      {explained && <RefusalDialog id={explained} onClose={() => explain("")} />}
    </>
  );
}
