import { Check, ChevronsUpDown, Plus } from "lucide-react";
import { useState } from "react";
import { call } from "@/components/api/client";
import { enterOrg } from "@/components/api/tenant";
import { useSession } from "@/components/shared/session";
import { FormDialog } from "@/components/ui/dialog";
import { TextField } from "@/components/ui/form";
import { Logo } from "@/components/ui/logo";
import { Menu, MenuItem, MenuSeparator } from "@/components/ui/menu";
import { askToLeave, PAGE } from "@/components/ui/unsaved";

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
          <MenuItem key={id} onSelect={() => askToLeave(PAGE, () => enterOrg(id))}>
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
