import { toast } from "sonner";
import type { Item } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { AGENT_ACCESS, OWN_AGENT } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Copyable } from "@/components/ui/copy";
import { Editor, type Editing } from "@/components/ui/editing/editor";
import { Check, FieldGroup, Form, FormError, Submit, type Values } from "@/components/ui/form";
import { Pending, Section } from "@/components/ui/page";

type Admin = Item<"GET /v1/agents/:id">;

const VISIBILITIES: Record<Admin["visibility"], [string, string]> = {
  private: ["Private", "Only its owner, and those whose scopes reach it."],
  unlisted: ["Unlisted", "Anybody signed in to this server who has its UUID, from any organization. It is not listed."],
  public: ["Public", "Anybody signed in to this server, from any organization. It is listed for all of them."],
};

/** `admin` is missing for a member without agent:inspect, who can still learn of the agents that they own. */
export function ExposureSection({ uuid, admin }: { uuid: string; admin: Admin | undefined }) {
  const { me, lacks, lacksOwn } = useSession();
  const owned = useApi("GET /api/v1/agents", { query: { limit: 1000 } }, { enabled: !admin });
  const own = owned.data?.data.find(({ id }) => id === uuid);
  const isOwner = admin ? admin.owner_id === me.identity.id : own !== undefined;
  const cannotManage = lacksOwn("agent:manage");
  const blocked = isOwner || !cannotManage ? undefined : `You do not own this agent. ${cannotManage}`;

  if (!admin && !owned.data) return <Pending error={owned.error} />;
  return (
    <Section title="Visibility" description="Who can reach the agent without a scope for it. A denial still wins.">
      {admin ? (
        <Editor of={AGENT_ACCESS} params={{ id: uuid }}>
          {(editing) => (
            <ExposureForm
              {...{ uuid, isOwner, blocked, editing }}
              current={{ visibility: editing.saved.visibility, mcpEnabled: editing.saved.mcp_enabled }}
            />
          )}
        </Editor>
      ) : own ? (
        <Editor of={OWN_AGENT} params={{ id: uuid }}>
          {(editing) => <ExposureForm {...{ uuid, isOwner, blocked, editing }} current={editing.saved} />}
        </Editor>
      ) : (
        <p className="panel p-4 text-muted">You do not own this agent. {lacks("agent:inspect")}</p>
      )}
    </Section>
  );
}

interface FormProps {
  uuid: string;
  isOwner: boolean;
  blocked: string | undefined;
  current: { visibility: Admin["visibility"]; mcpEnabled: boolean };
  editing: Pick<Editing<"GET /v1/agents/:id">, "write">;
}

function ExposureForm({ uuid, isOwner, blocked, current, editing }: FormProps) {
  async function save({ text }: Values) {
    const body = { visibility: text("visibility") as Admin["visibility"], mcp_enabled: text("mcp_enabled") === "on" };
    await editing.write(isOwner ? "PATCH /api/v1/agents/:id" : "PATCH /admin/agents/:id", {
      params: { id: uuid },
      body,
    });
    toast("Visibility saved.");
  }

  return (
    <Form onSubmit={save} className="panel grid gap-4 p-4">
      <FieldGroup name="visibility" label="Who can reach it">
        {Object.entries(VISIBILITIES).map(([value, [label, hint]]) => (
          <Check
            key={value}
            type="radio"
            name="visibility"
            {...{ value, label, hint }}
            disabled={blocked !== undefined}
            defaultChecked={value === current.visibility}
          />
        ))}
      </FieldGroup>
      {current.visibility !== "private" && <Copyable label="UUID" text={uuid} />}
      <Check
        name="mcp_enabled"
        label="Offer it over MCP"
        hint="Marks the agent itself as a tool for MCP clients. It has no bearing on the tools that it can call."
        disabled={blocked !== undefined}
        defaultChecked={current.mcpEnabled}
      />
      <FormError />
      <Submit blocked={blocked} className="justify-self-start">
        Save visibility
      </Submit>
    </Form>
  );
}
