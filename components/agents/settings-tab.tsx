import { useRouter } from "next/navigation";
import { call, type Item } from "@/components/api/client";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { useSession } from "@/components/shared/session";
import { Facts, Section } from "@/components/ui/page";
import type { Agent } from "./agent-dialog";
import { ExposureSection } from "./exposure-section";
import { recallFacts } from "./memory-fields";

export function SettingsTab({ agent, admin }: { agent: Agent; admin: Item<"GET /v1/agents/:id"> | undefined }) {
  const router = useRouter();
  const { lacks } = useSession();
  const { id, system_message: system } = agent;
  return (
    <>
      <Facts facts={{ ...recallFacts(agent), ...(admin && { "Permissions version": admin.permissions_version }) }} />
      {system && (
        <Section title="Instructions">
          <p className="panel p-4 wrap-anywhere whitespace-pre-wrap">{system.instructions}</p>
        </Section>
      )}
      <ExposureSection uuid={agent.metadata.uuid} admin={admin} />
      <Section
        title="Delete the agent"
        description="To stop it and keep its settings, revoke it, which can be undone, or kill it, which ends its keys for good."
        actions={
          <DeleteButton
            of={["agents", id]}
            blocked={lacks(`agents:${id}:delete`)}
            title={`Delete the agent ${id}?`}
            consequence="Its keys and versions are deleted with it, and its runs and waiting calls are cancelled."
            action="Delete agent"
            onConfirm={async () => {
              await call("DELETE /agents/:id", { params: { id } });
              router.push("/console/agents");
            }}
          >
            Delete agent
          </DeleteButton>
        }
      />
    </>
  );
}
