import { call } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { Actor } from "@/components/shared/actor";
import { useSession } from "@/components/shared/session";
import { ConfirmButton } from "@/components/ui/dialog";
import { Literal } from "@/components/ui/literal";
import { Section } from "@/components/ui/page";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";

/** The temporary grants that one agent's keys, or one member, hold now. */
export function ActiveGrants({ of }: { of: { agent: string } | { memberId: string } }) {
  const { me, lacks } = useSession();
  const isOwn = "memberId" in of && of.memberId === me.identity.id;
  const grants = usePages("GET /v1/grants", { ...of, status: "active" }, { live: true });
  return (
    <Section title="Temporary grants" description="Scopes that an approver has lent for a time.">
      <Table
        {...grants}
        label="Grants"
        rowKey={({ id }) => id}
        empty={<p className="panel p-4 text-muted">None is active.</p>}
        columns={{
          Scope: ({ scope, reason }) => (
            <Stacked under={<Literal text={reason} />}>
              <code>{scope}</code>
            </Stacked>
          ),
          Holder: ({ holder }) => <Actor {...holder} />,
          "Granted by": ({ decidedBy }) => decidedBy,
          Ends: ({ endsAt }) => <Time at={endsAt} />,
        }}
        actions={({ id, scope, holder }) => (
          <ConfirmButton
            variant="quiet"
            blocked={isOwn ? undefined : lacks("approvals:write")}
            title={`Withdraw ${scope} from ${holder.name}?`}
            consequence="The grant ends now, so the very next request that needs it is refused."
            action="Withdraw"
            onConfirm={() =>
              call(isOwn ? "POST /v1/me/scope-requests/:id/withdraw" : "POST /v1/grants/:id/withdraw", {
                params: { id },
              })
            }
          >
            Withdraw
          </ConfirmButton>
        )}
      />
    </Section>
  );
}
