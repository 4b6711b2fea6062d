"use client";

import Link from "next/link";
import { useParams } from "next/navigation";
import { useApi } from "@/components/api/hooks";
import { DecisionsTable } from "@/components/org/audit/decisions-table";
import { ScopeSummary } from "@/components/shared/scopes/scope-summary";
import { ungrantable } from "@/components/shared/scopes/selection";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Facts, Page, Pending, Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { KeyStatus } from "./key-status";
import { RevokeKeyButton } from "./revoke-key-button";
import { RightSizeDialog } from "./right-size-dialog";
import { RotateKeyDialog } from "./rotate-key-dialog";
import { UsageSection } from "./usage-section";

const BACK = { href: "/console/keys", label: "Keys" } as const;

const useKey = (keyId: string) => useApi("GET /agent-api-keys/:keyId", { params: { keyId } }, { live: true });

export function KeyPage() {
  const { id } = useParams<{ id: string }>();
  const { authority, lacks, lacksOwn } = useSession();
  const { data, error } = useKey(id);
  const rotating = useUrlDialog("rotate");
  const sizing = useUrlDialog("right-size");
  if (!data) {
    return (
      <Page title="Key" back={BACK}>
        <Pending error={error} />
      </Page>
    );
  }

  const key = data.data;
  const { rateLimit } = key;
  return (
    <Page
      back={BACK}
      title={
        <>
          <span className="font-mono">{key.prefix}…</span> <KeyStatus {...key} />
        </>
      }
      description={<code>{id}</code>}
      actions={
        key.live && (
          <>
            <RevokeKeyButton id={id} prefix={key.prefix} agent={key.agent.id} />
            {key.status === "active" && (
              <>
                <Button blocked={lacks("usage:read") ?? lacksOwn("auth:admin")} onClick={sizing.open}>
                  Right-size
                </Button>
                <Button
                  variant="primary"
                  blocked={lacksOwn("auth:admin") ?? ungrantable(authority, key.scopes)}
                  onClick={rotating.open}
                >
                  Rotate
                </Button>
              </>
            )}
          </>
        )
      }
    >
      {key.rotatedToKeyId && (
        <Notice tone={key.live ? "warn" : "neutral"}>
          This key was replaced by <KeyLink id={key.rotatedToKeyId}>a newer one</KeyLink>.{" "}
          {key.live && (
            <>
              It stops working <Time at={key.graceEndsAt} />.
            </>
          )}
        </Notice>
      )}
      {key.rotatedFromKeyId && <Predecessor id={key.rotatedFromKeyId} rotatedAt={key.createdAt} />}
      <Facts
        facts={{
          Agent: (
            <Link href={`/console/agents/${key.agent.id}`} className="link">
              {key.agent.displayName}
            </Link>
          ),
          Issued: (
            <>
              <Time at={key.createdAt} /> {key.sponsor && <span className="text-muted">under {key.sponsor}</span>}
            </>
          ),
          Expires: <Time at={key.expiresAt} />,
          "Rate limit": rateLimit ? (
            `${rateLimit.maxRequests.toLocaleString()} per ${rateLimit.windowSeconds} s`
          ) : (
            <span className="text-muted">None</span>
          ),
        }}
      />
      <Section title="Scopes">
        <div className="panel p-4">
          <ScopeSummary scopes={key.scopes} />
        </div>
      </Section>
      {!lacks("usage:read") && <UsageSection keyId={id} />}
      {!lacks("admin:audit") && (
        <Section title="Recent requests">
          <DecisionsTable route="GET /v1/audit/decisions" query={{ actorId: id, limit: 10 }} />
        </Section>
      )}
      {rotating.isOpen && <RotateKeyDialog old={key} onClose={rotating.close} />}
      {sizing.isOpen && <RightSizeDialog old={key} onClose={sizing.close} />}
    </Page>
  );
}

function KeyLink({ id, children }: { id: string; children: string }) {
  return (
    <Link href={`/console/keys/${id}`} className="font-medium underline">
      {children}
    </Link>
  );
}

/** Answers the question that follows every rotation: has the agent switched yet? */
function Predecessor({ id, rotatedAt }: { id: string; rotatedAt: string }) {
  const old = useKey(id).data?.data;
  if (!old) return null;
  const stillUsed = old.lastUsedAt !== null && old.lastUsedAt > rotatedAt;
  return (
    <Notice tone={stillUsed ? "warn" : "neutral"}>
      <KeyLink id={id}>The old key</KeyLink>{" "}
      {stillUsed ? (
        <>
          was used after the rotation, most recently <Time at={old.lastUsedAt} />.
        </>
      ) : (
        "has not been used since the rotation."
      )}{" "}
      {old.live ? (
        <>
          It stops working <Time at={old.graceEndsAt} />.
        </>
      ) : (
        "It no longer works."
      )}
    </Notice>
  );
}
