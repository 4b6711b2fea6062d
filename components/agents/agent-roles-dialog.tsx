import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import type { Editing } from "@/components/ui/editing/editor";
import { Check, FieldGroup } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";
import { matches, SearchInput } from "@/components/ui/search";
import { ungrantableTools } from "./tool-access/ungrantable-tools";

const SEARCH_FROM = 8;

export function AgentRolesDialog({
  editing,
  onClose,
}: {
  editing: Editing<"GET /v1/agents/:id">;
  onClose: () => void;
}) {
  const { name: id, roles: held } = editing.saved;
  const whyNot = ungrantableTools(useSession().authority, []);
  const { data: roles, error } = useApi("GET /v1/roles");
  const [chosen, setChosen] = useState(held);
  const [search, setSearch] = useState("");

  async function save() {
    // An earlier attempt may have stopped halfway. Only the roles that were ticked or cleared here are touched.
    const { roles: now } = await call("GET /v1/agents/:id", { params: { id } });
    for (const role of now.filter((name) => held.includes(name) && !chosen.includes(name)))
      await editing.write("DELETE /admin/agents/:id/roles/:role", { params: { id, role } });
    for (const role of chosen.filter((name) => !held.includes(name) && !now.includes(name)))
      await editing.write("POST /admin/agents/:id/roles", { params: { id }, body: { role } });
    toast("Capability roles saved.");
    onClose();
  }

  return (
    <FormDialog
      title={`Capability roles of ${id}`}
      description="It has the tools of each, besides its own."
      submit="Save roles"
      onSubmit={save}
      onClose={onClose}
    >
      {roles ? (
        <FieldGroup
          name="role"
          label="Roles"
          hint={roles.length === 0 && "There are none yet. Create one under Tool rules."}
        >
          {roles.length >= SEARCH_FROM && (
            <SearchInput label="Search roles" value={search} onChange={({ target }) => setSearch(target.value)} />
          )}
          {roles
            .filter(({ name, description }) => matches(search, name, description))
            .map(({ name, description, tools }) => {
              const reason = held.includes(name) ? undefined : tools.map(whyNot).find(Boolean);
              return (
                <Check
                  key={name}
                  label={name}
                  hint={reason ?? description ?? tools.join(", ")}
                  disabled={reason !== undefined}
                  checked={chosen.includes(name)}
                  onChange={({ target }) =>
                    setChosen(target.checked ? [...chosen, name] : chosen.filter((other) => other !== name))
                  }
                />
              );
            })}
        </FieldGroup>
      ) : (
        <Pending error={error} />
      )}
    </FormDialog>
  );
}
