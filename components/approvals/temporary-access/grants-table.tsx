import { useQueryClient } from "@tanstack/react-query";
import { Timer } from "lucide-react";
import { useEffect } from "react";
import { call, type Item } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { Actor } from "@/components/shared/actor";
import { useSession } from "@/components/shared/session";
import { Badge, type Tone } from "@/components/ui/badge";
import { LinkButton } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";
import { Literal } from "@/components/ui/literal";
import { Empty } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";
import { lengthOf } from "./duration";

type Grant = Item<"GET /v1/grants">;

const STATUSES: Record<Grant["status"], [Tone, string]> = {
  pending: ["warn", "Pending"],
  active: ["good", "Active"],
  ended: ["neutral", "Ended"],
  withdrawn: ["neutral", "Withdrawn"],
  rejected: ["bad", "Rejected"],
  unanswered: ["neutral", "Unanswered"],
};

export function GrantsTable({ isOwn }: { isOwn?: boolean }) {
  const { me } = useSession();
  const [wanted] = useUrlState("status");
  const status = wanted === "pending" || wanted === "active" ? wanted : undefined;
  const grants = usePages(
    isOwn ? "GET /v1/me/scope-requests" : "GET /v1/grants",
    { status, q: useSearch() },
    { live: true },
  );

  // What the console offers this member follows their own grants as they start and end.
  const client = useQueryClient();
  const lent = grants.rows?.filter((one) => one.status === "active" && one.holder.id === me.identity.id).length;
  useEffect(() => {
    if (lent !== undefined) void client.invalidateQueries({ queryKey: ["me"] });
  }, [client, lent]);

  return (
    <div className="grid grid-cols-1 gap-6">
      <Toolbar>
        <PageSearch label={isOwn ? "Search by scope or reason" : "Search by holder, scope or reason"} />
        <PageFilter name="status" label="Status" options={{ "": "Any status", active: "Active", pending: "Pending" }} />
      </Toolbar>
      <Table
        {...grants}
        label="Grants"
        rowKey={({ id }) => id}
        empty={
          <Empty
            icon={Timer}
            title={status ? `None is ${status}` : `${isOwn ? "You have not" : "Nobody has"} asked yet`}
          >
            A member or a key that lacks a scope can ask for it. The request waits in the approvals inbox for somebody
            who holds that scope.
          </Empty>
        }
        columns={{
          Scope: ({ scope, reason }) => (
            <Stacked under={<Literal text={reason} />}>
              <code>{scope}</code>
            </Stacked>
          ),
          ...(isOwn ? {} : { Holder: ({ holder }: Grant) => <Actor {...holder} /> }),
          Status: ({ status, decidedBy, note }) => (
            <Stacked under={decidedBy && `Decided by ${decidedBy}${note ? `: ${note}` : ""}`}>
              <Badge tone={STATUSES[status][0]}>{STATUSES[status][1]}</Badge>
            </Stacked>
          ),
          Time: (grant) => (
            <Stacked under={`For ${lengthOf(grant.durationSeconds)}`}>
              <When {...grant} />
            </Stacked>
          ),
        }}
        actions={(grant) => <Actions {...grant} />}
      />
    </div>
  );
}

function When({ status, createdAt, endsAt, withdrawnAt }: Grant) {
  // A grant that ended early, with its key, still has its planned end time.
  const [word, at] =
    status === "active" ? ["Ends", endsAt] : withdrawnAt ? ["Withdrawn", withdrawnAt] : ["Asked", createdAt];
  return (
    <span className="font-normal whitespace-nowrap">
      {word} <Time at={at} />
    </span>
  );
}

function Actions({ id, status, scope, holder, approvalId }: Grant) {
  const { me, lacks } = useSession();
  if (status !== "pending" && status !== "active") return null;
  const isMine = holder.id === me.identity.id;
  return (
    <>
      <ConfirmButton
        variant="quiet"
        blocked={isMine ? undefined : lacks("approvals:write")}
        title={`Withdraw ${scope}${isMine ? "" : ` from ${holder.name}`}?`}
        consequence={
          status === "active"
            ? "The grant ends now, so the very next request that needs it is refused."
            : "The request leaves the approvals inbox, and nothing is granted."
        }
        action="Withdraw"
        onConfirm={() =>
          call(isMine ? "POST /v1/me/scope-requests/:id/withdraw" : "POST /v1/grants/:id/withdraw", { params: { id } })
        }
      >
        Withdraw
      </ConfirmButton>
      {status === "pending" && approvalId && !isMine && (
        <LinkButton href={`/console/approvals/${approvalId}?org=${me.org.id}`}>Review</LinkButton>
      )}
    </>
  );
}
