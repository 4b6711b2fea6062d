import { useState } from "react";
import { call } from "@/components/api/client";
import { usePages, type Rows } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button, type ButtonProps } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { useWhyNotEditable, type Member } from "./member";

interface Props {
  member: Member;
  onRemoved?: () => void;
}

export function RemoveMember({ variant, ...props }: Props & Pick<ButtonProps, "variant">) {
  const [isOpen, setOpen] = useState(false);
  const blocked = useWhyNotEditable()(props.member);
  return (
    <>
      <Button variant={variant} blocked={blocked} onClick={() => setOpen(true)}>
        Remove
      </Button>
      {isOpen && <RemoveDialog {...props} onClose={() => setOpen(false)} />}
    </>
  );
}

const NAMED = 5;

/** Nothing for a list that is still loading, or that may not be read. */
function namesIn<Row>({ rows, loadMore }: Rows<Row>, nameOf: (row: Row) => string): string | undefined {
  if (!rows) return undefined;
  return rows.length === 0 ? "None" : rows.map(nameOf).join(", ") + (loadMore ? " and more" : "");
}

function RemoveDialog({ member: { id, email, sso }, onRemoved, onClose }: Props & { onClose: () => void }) {
  const { me, lacks } = useSession();
  const limit = NAMED;
  const grants = usePages(
    "GET /v1/grants",
    { memberId: id, status: "active", limit },
    { enabled: !lacks("approvals:read") },
  );
  const keys = usePages("GET /agent-api-keys", { q: id, state: "live", limit }, { enabled: !lacks("auth:admin") });
  const agents = usePages(
    "GET /v1/agent-summaries",
    { ownerId: id, limit },
    { enabled: !lacks("agents:read") && !lacks("agent:inspect") },
  );

  async function remove() {
    await call("DELETE /v1/org/members/:id", { params: { id } });
    onClose();
    onRemoved?.();
  }

  return (
    <FormDialog
      scratch
      title={`Remove ${email}?`}
      description={
        id === me.identity.id
          ? "This is you. You lose access to this organization at once."
          : "They lose access to this organization at once."
      }
      submit="Remove member"
      variant="danger"
      onSubmit={remove}
      onClose={onClose}
    >
      <Consequences
        title="What ends"
        lines={[
          ["Their user keys, and the agent tokens and delegations that they made"],
          ["Their temporary grants", namesIn(grants, ({ scope }) => scope)],
          ["Runs, schedules and subscriptions that act with their rights"],
          ["Invitations that they sent, which can no longer be accepted"],
        ]}
      />
      <Consequences
        title="What goes on"
        lines={[
          [
            "Agent keys that they issued. Rotate any whose secret they may have kept",
            namesIn(keys, ({ agent, prefix }) => `${prefix}… of ${agent.id}`),
          ],
          ["Agents that they own, which then have no owner", namesIn(agents, (agent) => agent.id)],
          ["Their sessions, memories and entries in the audit log"],
        ]}
      />
      {sso?.mayRejoin && (
        <Notice tone="warn">
          Single sign-on lets them in again if their groups, or the default roles, give them a role. Remove their access
          at the provider too.
        </Notice>
      )}
    </FormDialog>
  );
}

function Consequences({ title, lines }: { title: string; lines: [what: string, names?: string][] }) {
  return (
    <div className="grid gap-1">
      <p className="font-medium">{title}</p>
      <ul aria-label={title} className="divide-y rounded-lg border">
        {lines.map(([what, names]) => (
          <li key={what} className="px-3 py-1.5 wrap-anywhere">
            {what} {names && <span className="block text-xs text-muted">{names}</span>}
          </li>
        ))}
      </ul>
    </div>
  );
}
