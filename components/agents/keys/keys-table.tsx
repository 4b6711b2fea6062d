import { KeyRound } from "lucide-react";
import Link from "next/link";
import type { ReactNode } from "react";
import type { Args } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { ScopeChips } from "@/components/shared/scopes/scope-chips";
import { Empty } from "@/components/ui/page";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { KeyStatus, type Key } from "./key-status";

interface Props {
  query: NonNullable<Args<"GET /agent-api-keys">["query"]>;
  /** Replaces what is shown when there are no rows. */
  empty?: ReactNode;
}

export function KeysTable({ query, empty }: Props) {
  return (
    <Table
      {...usePages("GET /agent-api-keys", query, { live: true })}
      label="Keys"
      rowKey={({ id }) => id}
      empty={
        empty ?? (
          <Empty icon={KeyRound} title={query.state ? `No ${query.state} keys` : "No keys yet"}>
            A key lets one agent call Ambit with the scopes that you choose. Revoking it takes effect on the very next
            request.
          </Empty>
        )
      }
      columns={{
        Key: ({ id, prefix }) => (
          <Link href={`/console/keys/${id}`} className="link whitespace-nowrap">
            <code>{prefix}…</code>
          </Link>
        ),
        ...(query.agent ? {} : { Agent: ({ agent }: Key) => <code>{agent.id}</code> }),
        Scopes: ({ scopes }) => <ScopeChips scopes={scopes} max={2} />,
        Status: (key) => <KeyStatus {...key} />,
        "Last used": ({ lastUsedAt }) => <Time at={lastUsedAt} />,
        Expires: ({ expiresAt, graceEndsAt, live }) =>
          live ? <Time at={graceEndsAt ?? expiresAt} /> : <span className="text-muted">Ended</span>,
      }}
    />
  );
}
