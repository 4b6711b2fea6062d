"use client";

import { RefreshCw } from "lucide-react";
import { useParams, useRouter } from "next/navigation";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { currentInstance, enterInstance } from "@/components/api/instance";
import { useAction } from "@/components/api/use-action";
import { INSTANCE } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Copyable } from "@/components/ui/copy";
import { ConfirmButton } from "@/components/ui/dialog";
import { EditDialog } from "@/components/ui/editing/editor";
import { Facts, Page, Pending, Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { HealthBadges, HealthNotices, useInstanceChecks } from "./health";
import { InstanceDialog } from "./instance-dialog";
import { KeySection } from "./key-section";
import { Tags } from "./tags";

const BACK = { href: "/console/instances", label: "Instances" } as const;

export function InstancePage() {
  const router = useRouter();
  const { lacksOwn } = useSession();
  const params = useParams<{ id: string }>();
  const { data, error } = useApi("GET /v1/os/:id", { params }, { live: true });
  useInstanceChecks("GET /v1/os/:id", data && [data.data]);
  const check = useAction({
    mutationFn: () => call("POST /v1/os/:id/check", { params }),
    onSuccess: ({ data: { health } }) => toast(health.failure ?? "The instance accepts Ambit's token."),
    onError: ({ message }) => toast(message),
  });
  const editing = useUrlDialog("instance");
  if (!data) {
    return (
      <Page title="Instance" back={BACK}>
        <Pending error={error} />
      </Page>
    );
  }

  const instance = data.data;
  const { id, name, health } = instance;
  return (
    <Page
      title={
        <>
          {name} <HealthBadges health={health} />
        </>
      }
      description={<code>{instance.url}</code>}
      back={BACK}
      actions={
        <>
          <ConfirmButton
            blocked={lacksOwn("os:delete")}
            title={`Remove the instance ${name}?`}
            consequence="Its keys are destroyed, and every call to it through Ambit fails. The instance itself goes on running, with its data."
            action="Remove instance"
            onConfirm={async () => {
              await call("DELETE /v1/os/:id", { params });
              if (id === currentInstance()) enterInstance("", BACK.href);
              else router.push(BACK.href);
            }}
          >
            Remove
          </ConfirmButton>
          <Button blocked={lacksOwn("os:write")} onClick={editing.open}>
            Edit
          </Button>
          <Button aria-busy={check.isPending} onClick={() => check.mutate()}>
            <RefreshCw className={check.isPending ? "motion-safe:animate-spin" : undefined} /> Check now
          </Button>
        </>
      }
    >
      <HealthNotices instance={instance} />
      <Facts
        facts={{
          Checked: <Time at={health.checkedAt} />,
          Version: health.version ?? <span className="text-muted">Unknown</span>,
          Audience: <code>{instance.audience}</code>,
          "End users": instance.isolatesUsers ? "Isolated" : "Not isolated",
          Tags: <Tags tags={instance.tags} />,
        }}
      />
      <Section title="Base URL" description="Point any AgentOS client here, with one of this organization's keys.">
        <Copyable label="Base URL" text={`${location.origin}/os/${id}`} />
      </Section>
      <Section title="Set-up code" description="With this, the instance takes only requests that Ambit has allowed.">
        <Copyable label="Set-up code" text={instance.setup} />
      </Section>
      <KeySection instance={instance} />
      {editing.isOpen && (
        <EditDialog of={INSTANCE} params={{ id: instance.id }} Dialog={InstanceDialog} onClose={editing.close} />
      )}
    </Page>
  );
}
