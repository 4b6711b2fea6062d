import { UserRoundX, UsersRound } from "lucide-react";
import { useSearchParams } from "next/navigation";
import type { Item } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { Actor } from "@/components/shared/actor";
import { ScopeChip, ScopeChips } from "@/components/shared/scopes/scope-chips";
import { counted } from "@/components/ui/amounts";
import { Badge } from "@/components/ui/badge";
import { LinkButton } from "@/components/ui/button";
import { Empty, Pending } from "@/components/ui/page";
import { PageSearch, useMatching } from "@/components/ui/search";
import { Table } from "@/components/ui/table";
import { TargetField, useTarget } from "./target-field";

export function WhoCan() {
  const body = useTarget();
  const { data, error } = useApi("POST /v1/access/who-can", { body }, { enabled: body !== undefined });
  return (
    <>
      <div className="grid max-w-3xl grid-cols-1 gap-4 sm:grid-cols-[15rem_minmax(0,1fr)]">
        <TargetField />
      </div>
      {!body && (
        <Empty icon={UsersRound} title="Choose a scope, a route or a tool">
          You get every member, key, agent and issuer that can use it now, and the scope that lets each of them.
        </Empty>
      )}
      {body && (data && !error ? <Holders {...data.data} /> : <Pending error={error} />)}
    </>
  );
}

function Holders({ scopes, note, total, holders }: Item<"POST /v1/access/who-can">) {
  const asked = Object.fromEntries(useSearchParams());
  const rows = useMatching({ data: holders, error: null }, ({ subject, matchedScope }) => [
    subject.name,
    subject.prefix,
    matchedScope,
  ]);
  return (
    <div className="grid grid-cols-1 gap-3">
      <div className="flex flex-wrap items-center justify-between gap-3">
        <div role="status" className="flex flex-wrap items-center gap-1.5">
          {counted(total, "caller")} can{total > holders.length && `, of whom ${holders.length} are listed`}. It takes{" "}
          {scopes.length > 0 ? <ScopeChips scopes={scopes} /> : "no scope."}
          {note && <span className="text-muted">{note}</span>}
        </div>
        <PageSearch label="Search callers" />
      </div>
      <Table
        {...rows}
        label="Callers"
        rowKey={({ subject }) => subject.type + subject.id}
        empty={
          <Empty icon={UserRoundX} title="Nobody can">
            To see what stands in the way, ask about one caller under “Can they?”.
          </Empty>
        }
        columns={{
          Caller: ({ subject }) => <Actor {...subject} />,
          Through: ({ matchedScope, isLent, needsApproval }) => (
            <div className="flex flex-wrap items-center gap-1">
              {matchedScope ? <ScopeChip scope={matchedScope} /> : <span className="text-muted">No scope</span>}
              {isLent && <Badge tone="accent">Temporary</Badge>}
              {needsApproval && <Badge tone="warn">With approval</Badge>}
            </div>
          ),
        }}
        actions={({ subject: { type, id } }) => (
          <LinkButton
            variant="quiet"
            href={`?${new URLSearchParams({ ...asked, tab: "explain", who: `${type}:${id}` })}`}
          >
            Explain
          </LinkButton>
        )}
      />
    </div>
  );
}
