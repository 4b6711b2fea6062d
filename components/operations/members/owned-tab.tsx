import { AgentsTable } from "@/components/agents/agents-table";
import { KeysTable } from "@/components/agents/keys/keys-table";
import { Section } from "@/components/ui/page";

export function OwnedTab({ id, seesAgents, seesKeys }: { id: string; seesAgents: boolean; seesKeys: boolean }) {
  return (
    <>
      {seesAgents && (
        <Section title="Agents that they own" description="Those that they created, directly or through a key.">
          <AgentsTable query={{ ownerId: id }} empty={<p className="panel p-4 text-muted">They own no agent.</p>} />
        </Section>
      )}
      {seesKeys && (
        <Section
          title="Keys that they issued"
          description="Issued or last rotated by them, directly or through another key. These keep working if they leave."
        >
          <KeysTable query={{ q: id }} empty={<p className="panel p-4 text-muted">They have issued no key.</p>} />
        </Section>
      )}
    </>
  );
}
