import Link from "next/link";
import { useState } from "react";
import { RevokeKeyButton } from "@/components/agents/keys/revoke-key-button";
import type { Item } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { useSession } from "@/components/shared/session";
import { Badge, Notice, type Tone } from "@/components/ui/badge";
import { Button, LinkButton } from "@/components/ui/button";
import { Section } from "@/components/ui/page";
import { StackedLink, Table } from "@/components/ui/table";

type Flag = keyof Item<"GET /v1/access/findings">["counts"];

const FLAGS: Record<Flag, { tone: Tone; label: string }> = {
  runs_and_approves: { tone: "warn", label: "Runs and approves" },
  over_broad: { tone: "warn", label: "Over-broad" },
  unused: { tone: "warn", label: "Unused" },
  never_expires: { tone: "neutral", label: "Never expires" },
};
const SHOWN_AT_FIRST = 5;

/** Shows nothing while no key is flagged. */
export function KeyFindings() {
  const { lacks } = useSession();
  const { data, error } = useApi("GET /v1/access/findings", {}, { enabled: !lacks("auth:admin") && !isRemote() });
  const [showsAll, setShowsAll] = useState(false);
  if (error) return <Notice tone="bad">The keys could not be checked. {error.message}</Notice>;
  if (!data?.data.keys.length) return null;

  const { keys, counts } = data.data;
  const tally = (Object.keys(FLAGS) as Flag[]).map((flag) => `${FLAGS[flag].label}: ${counts[flag].toLocaleString()}`);
  return (
    <Section
      title="Keys to tighten"
      description={tally.join(" · ")}
      actions={
        keys.length > SHOWN_AT_FIRST && (
          <Button onClick={() => setShowsAll(!showsAll)}>{showsAll ? "Show fewer" : "Show more"}</Button>
        )
      }
    >
      {counts.runs_and_approves > 0 && (
        <Notice tone="warn">
          A key that may both run an agent and approve its calls can pay, send or delete with nobody looking. Unless it
          relays a person&apos;s decisions, rotate it without <code>approvals:write</code>, or require a second person
          in the{" "}
          <Link href="/console/approvals?tab=settings" className="link">
            approval settings
          </Link>
          .
        </Notice>
      )}
      <Table
        label="Keys to tighten"
        rows={showsAll ? keys : keys.slice(0, SHOWN_AT_FIRST)}
        error={null}
        rowKey={({ id }) => id}
        empty={null}
        columns={{
          Key: ({ id, prefix, agent }) => (
            <StackedLink href={`/console/keys/${id}`} under={agent}>
              <code>{prefix}…</code>
            </StackedLink>
          ),
          Found: ({ flags }) => (
            <div className="flex flex-wrap gap-1">
              {flags.map((flag) => (
                <Badge key={flag} tone={FLAGS[flag].tone}>
                  {FLAGS[flag].label}
                </Badge>
              ))}
            </div>
          ),
        }}
        actions={({ flags, ...key }) => (
          <div className="flex gap-2 max-md:ml-2.5">
            {flags.includes("runs_and_approves") && !flags.includes("never_expires") && (
              <LinkButton href={`/console/keys/${key.id}?dialog=rotate`}>Rotate</LinkButton>
            )}
            {flags.includes("over_broad") && (
              <LinkButton href={`/console/keys/${key.id}?dialog=right-size`} blocked={lacks("usage:read")}>
                Right-size
              </LinkButton>
            )}
            {flags.includes("unused") && <RevokeKeyButton {...key} />}
            {flags.includes("never_expires") && (
              <LinkButton href={`/console/keys/${key.id}?dialog=rotate&expires=90`}>Rotate with an expiry</LinkButton>
            )}
          </div>
        )}
      />
    </Section>
  );
}
