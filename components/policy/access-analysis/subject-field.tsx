import { useState } from "react";
import type { Args } from "@/components/api/client";
import { useApi, usePages } from "@/components/api/hooks";
import { useSession, type Needed } from "@/components/shared/session";
import { Picker } from "@/components/ui/picker";
import { useSettled } from "@/components/ui/use-settled";
import { useUrlState } from "@/components/ui/use-url-state";

type Subject = NonNullable<Args<"POST /v1/access/explain">["body"]>["subject"];

/** Whom the URL asks about, as `?who=type:id`. The server refuses a type that it does not know. */
export function useSubject(): Subject | undefined {
  const [, type, id] = /^(\w+):(.+)$/.exec(useUrlState("who")[0]) ?? [];
  return type && id ? { type: type as Subject["type"], id } : undefined;
}

/** `name` is for somebody whom a link chose, and who is on none of the lists. */
export function SubjectField({ name }: { name: string | undefined }) {
  const { me, lacks } = useSession();
  const [who, setWho] = useUrlState("who");
  const [search, setSearch] = useState("");
  const q = useSettled(search);
  const holding = (scope: Needed) => ({ enabled: !lacks(scope) });
  const { rows: members = [{ id: me.identity.id, email: me.identity.email ?? "", name: "You" }] } = usePages(
    "GET /v1/org/members",
    { q },
    holding("org:members:read"),
  );
  const { rows: keys = [] } = usePages("GET /agent-api-keys", { q, state: "live" }, holding("auth:admin"));
  const { data: agents = [] } = useApi("GET /agents", { builtIn: true }, holding("agents:read"));
  const groups = {
    Members: members.map(({ id, email, name }) => ({ value: `member:${id}`, label: email, hint: name })),
    Keys: keys.map(({ id, prefix, agent }) => ({ value: `agent_key:${id}`, label: `${prefix}… of ${agent.id}` })),
    Agents: agents.map(({ id, name }) => ({ value: `agent:${id}`, label: id, hint: name })),
  };
  const listed = Object.values(groups)
    .flat()
    .find(({ value }) => value === who);
  return (
    <Picker
      name="who"
      label="Who"
      placeholder="Choose a member, key or agent"
      chosen={listed?.label ?? name ?? who}
      groups={groups}
      onSearch={setSearch}
      onChange={setWho}
    />
  );
}
