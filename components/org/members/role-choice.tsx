import { useState } from "react";
import { useApi } from "@/components/api/hooks";
import { ungrantable } from "@/components/shared/scopes/selection";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { Check, FieldGroup } from "@/components/ui/form";
import { BUILT_IN_ROLES, OWNER, type RoleDefinition } from "@/lib/scopes/built-in-roles";
import { withRole } from "./suggested-roles";

/** Every role, or only the built-in ones for a member who may not list the others. */
export function useRoles(): readonly RoleDefinition[] {
  const { lacks } = useSession();
  return useApi("GET /v1/org/roles", {}, { enabled: !lacks("org:roles:read") }).data?.data ?? BUILT_IN_ROLES;
}

interface Props {
  held?: string[];
  /** What is ticked at first, if not the roles that are held. */
  initial?: string[];
  onChange?: (roles: string[]) => void;
}

export function RoleChoice({ held = [], initial = held, onChange }: Props) {
  const { authority } = useSession();
  const [chosen, setChosen] = useState(initial);
  const known = useRoles();
  // Roles that the editor cannot list still get a box, so that saving does not drop them unseen.
  const unlisted = held.filter((name) => !known.some((role) => role.name === name));
  const roles = [...known, ...unlisted.map((name) => ({ name, description: null, scopes: [] }))];

  function toggle(name: string) {
    const next = chosen.includes(name) ? chosen.filter((other) => other !== name) : withRole(chosen, name);
    setChosen(next);
    onChange?.(next);
  }

  return (
    <FieldGroup name="roles" label="Roles">
      <div className="grid gap-2.5">
        {roles.map(({ name, description, scopes }) => {
          const reason = held.includes(name) ? undefined : ungrantable(authority, scopes);
          return (
            <Check
              key={name}
              name="roles"
              value={name}
              label={name}
              hint={reason ?? description}
              disabled={reason !== undefined}
              checked={chosen.includes(name)}
              onChange={() => toggle(name)}
            />
          );
        })}
      </div>
    </FieldGroup>
  );
}

export function RoleBadges({ roles }: { roles: readonly string[] }) {
  return (
    <div className="flex flex-wrap gap-1">
      {roles.map((role) => (
        <Badge key={role} tone={role === OWNER ? "accent" : "neutral"}>
          {role}
        </Badge>
      ))}
    </div>
  );
}
