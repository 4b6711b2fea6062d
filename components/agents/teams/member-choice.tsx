import { useState } from "react";
import { useSession } from "@/components/shared/session";
import { useTargets } from "@/components/shared/target";
import { Check, FieldGroup } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";
import { matches, SearchInput } from "@/components/ui/search";

const SEARCH_FROM = 8;

interface Props {
  /** Those in the team already, whom the editor may keep without being able to run or even see them. */
  existing: readonly string[];
  value: readonly string[];
  onChange: (ids: string[]) => void;
}

export function MemberChoice({ existing, value, onChange }: Props) {
  const cannotList = useSession().lacks("agents:read");
  const { targets, error } = useTargets();
  const [search, setSearch] = useState("");
  if (!targets || error) return <Pending error={error} />;

  const agents = targets.filter(({ type }) => type === "agent");
  const unlisted = existing.filter((id) => !agents.some((agent) => agent.id === id));
  const offered = [...agents, ...unlisted.map((id) => ({ id, name: id, blocked: undefined }))];
  return (
    <FieldGroup name="members" label="Members" hint="The leader picks among them by their descriptions.">
      {offered.length >= SEARCH_FROM && (
        <SearchInput label="Search agents" value={search} onChange={({ target }) => setSearch(target.value)} />
      )}
      <div className="grid max-h-56 gap-2 overflow-y-auto rounded-md border p-3">
        {offered.length === 0 && (
          <p className="text-muted">{cannotList ?? "There are no agents yet. Add some under Agents."}</p>
        )}
        {offered
          .filter(({ id, name }) => matches(search, id, name))
          .map(({ id, name, blocked }) => {
            const reason = existing.includes(id) ? undefined : blocked;
            return (
              <Check
                key={id}
                label={name}
                hint={reason ?? (name !== id && <code>{id}</code>)}
                disabled={reason !== undefined}
                checked={value.includes(id)}
                onChange={({ target }) =>
                  onChange(target.checked ? [...value, id] : value.filter((other) => other !== id))
                }
              />
            );
          })}
      </div>
    </FieldGroup>
  );
}
