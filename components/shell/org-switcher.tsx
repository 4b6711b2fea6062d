import { Check, ChevronsUpDown, Plus } from "lucide-react";
import { useState } from "react";
import { call } from "../api/client";
import { enterOrg } from "../api/tenant";
import { FormDialog } from "../ui/dialog";
import { TextField } from "../ui/form";
import { Menu, MenuItem, MenuSeparator } from "../ui/menu";
import { Logo } from "./logo";
import { useSession } from "./session";

export function OrgSwitcher() {
  const { me } = useSession();
  const [creating, setCreating] = useState(false);
  const trigger = (
    <button
      aria-label={`Organization: ${me.org.name}`}
      className="flex w-full min-w-0 items-center gap-2 rounded-md p-1.5 font-semibold hover:bg-raised"
    >
      <Logo />
      <span className="truncate">{me.org.name}</span>
      <ChevronsUpDown className="ml-auto text-muted" />
    </button>
  );
  return (
    <>
      <Menu trigger={trigger}>
        {me.orgs.map(({ id, name }) => (
          <MenuItem key={id} onSelect={() => enterOrg(id)}>
            <span className="flex-1 truncate">{name}</span>
            {id === me.org.id && <Check />}
          </MenuItem>
        ))}
        {me.mayCreateOrgs && (
          <>
            <MenuSeparator />
            <MenuItem onSelect={() => setCreating(true)}>
              <Plus /> New organization
            </MenuItem>
          </>
        )}
      </Menu>
      {creating && (
        <FormDialog
          title="New organization"
          description="It has its own members, roles, agents and keys. You will be its owner."
          submit="Create organization"
          onClose={() => setCreating(false)}
          onSubmit={async (values) =>
            enterOrg((await call("POST /v1/orgs", { body: { name: values.text("name") } })).data.id)
          }
        >
          <TextField name="name" label="Name" required />
        </FormDialog>
      )}
    </>
  );
}
