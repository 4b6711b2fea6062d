import { Bot } from "lucide-react";
import Link from "next/link";
import { call } from "@/components/api/client";
import { ScopeChips } from "@/components/shared/scopes/scope-chips";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { ConfirmButton } from "@/components/ui/dialog";
import { Time } from "@/components/ui/time";
import { treesOf, type Branch, type Delegation } from "./tree";

const STATUS = {
  active: <Badge tone="good">Active</Badge>,
  revoked: <Badge tone="bad">Revoked</Badge>,
  expired: <Badge>Expired</Badge>,
};

/** Draws the tree's connector: a corner from the parent to this row, and a line down to the next sibling. */
const LINES =
  "relative pl-3.5 sm:pl-6 before:absolute before:top-0 before:left-0 before:h-[1.15rem] before:w-2.5 before:rounded-bl-md before:border-b before:border-l before:border-edge sm:before:w-4.5 not-last:after:absolute not-last:after:inset-y-0 not-last:after:left-0 not-last:after:border-l not-last:after:border-edge";

export function DelegationTree({ delegations }: { delegations: readonly Delegation[] }) {
  return (
    <div className="panel divide-y">
      {[...treesOf(delegations)].map(([source, branches]) => (
        <div key={source} className="px-4 pt-3 pb-2">
          <Source {...branches[0].delegation} />
          <Branches branches={branches} />
        </div>
      ))}
    </div>
  );
}

function AgentLink({ name = "" }: { name: string | undefined }) {
  return (
    <Link href={`/console/agents/${name}`} className="link font-medium wrap-anywhere">
      {name}
    </Link>
  );
}

function Source({ agents, root_key_id: keyId, root_member: member }: Delegation) {
  const above = agents.slice(0, -2);
  return (
    <div className="flex gap-2 pb-1">
      <Bot className="mt-0.5 text-muted" />
      <p className="min-w-0 wrap-anywhere">
        <AgentLink name={agents.at(-2)} />{" "}
        <span className="text-muted">
          {above.length > 0 ? (
            `with a token from ${above.join(" → ")}`
          ) : keyId ? (
            <>
              with{" "}
              <Link href={`/console/keys/${keyId}`} className="link underline">
                one of its keys
              </Link>
            </>
          ) : (
            `on behalf of ${member ?? "a member"}`
          )}
        </span>
      </p>
    </div>
  );
}

function Branches({ branches }: { branches: readonly Branch[] }) {
  return (
    <ul className="ml-2">
      {branches.map(({ delegation, below }) => (
        <li key={delegation.id} className={LINES}>
          <Row {...delegation} />
          {below.length > 0 && <Branches branches={below} />}
        </li>
      ))}
    </ul>
  );
}

function Row({ id, agents, purpose, scopes, status, status_reason: reason, ...delegation }: Delegation) {
  const { lacks } = useSession();
  const [from = "", to = ""] = agents.slice(-2);
  const params = { id: delegation.parent_agent_id, delegation: id };
  return (
    <div role="group" aria-label={`${from} to ${to}`} className="flex flex-wrap items-start gap-x-3 py-2">
      <div className="grid min-w-0 flex-1 basis-40 grid-cols-1 gap-1">
        <p className="flex flex-wrap items-center gap-x-2">
          <AgentLink name={to} />
          {STATUS[status]}
          <span className="text-xs text-muted">
            {reason ?? (
              <>
                {status === "active" ? "Ends" : "Ended"} <Time at={delegation.revoked_at ?? delegation.expires_at} />
              </>
            )}
          </span>
        </p>
        {purpose && <p className="wrap-anywhere text-muted">{purpose}</p>}
        <ScopeChips scopes={scopes} max={12} />
      </div>
      {status === "active" && (
        <ConfirmButton
          variant="quiet"
          blocked={lacks("agent:manage")}
          title={`Revoke the delegation from ${from} to ${to}?`}
          consequence="Its token stops working at once, and so does every token that was delegated from it."
          action="Revoke delegation"
          onConfirm={() => call("POST /v1/agents/:id/delegations/:delegation/revoke", { params })}
        >
          Revoke
        </ConfirmButton>
      )}
    </div>
  );
}
