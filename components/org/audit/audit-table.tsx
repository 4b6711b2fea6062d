import { ScrollText } from "lucide-react";
import type { ReactNode } from "react";
import type { Args } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { Actor } from "@/components/shared/actor";
import { Button } from "@/components/ui/button";
import { Empty } from "@/components/ui/page";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";
import { EntryDialog, sentence } from "./entry-dialog";
import { type Entry, EntrySubject } from "./entry-subject";

interface Props {
  query: NonNullable<Args<"GET /v1/audit">["query"]>;
  /** Replaces what is shown when there are no rows. */
  empty?: ReactNode;
}

function EntryActor({ actor, named = [] }: Entry) {
  const known = named.find(({ type, id }) => type === actor.type && id === actor.id);
  return (
    <Actor {...actor} prefix={known?.type === "agent_key" ? known.name : undefined} hasPage={known !== undefined} />
  );
}

export function AuditTable({ query, empty }: Props) {
  const entries = usePages("GET /v1/audit", { ...query, include: "named" });
  const [selectedSeq, select] = useUrlState("entry");
  const selected = entries.rows?.find(({ seq }) => String(seq) === selectedSeq);

  return (
    <>
      <Table
        {...entries}
        label="Entries"
        rowKey={({ seq }) => String(seq)}
        empty={
          empty ?? (
            <Empty icon={ScrollText} title="No changes yet">
              Each change to access or configuration appears here, with who made it.
            </Empty>
          )
        }
        columns={{
          Change: (entry) => <Stacked under={<EntrySubject entry={entry} />}>{sentence(entry.action)}</Stacked>,
          By: (entry) => <EntryActor {...entry} />,
          When: ({ at }) => <Time at={at} />,
        }}
        actions={({ seq }) => (
          <Button variant="quiet" onClick={() => select(String(seq))}>
            Details
          </Button>
        )}
      />
      {selected && <EntryDialog entry={selected} onClose={() => select("")} />}
    </>
  );
}
