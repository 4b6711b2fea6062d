import { SearchX } from "lucide-react";
import { useState } from "react";
import { useApi, usePages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { Empty } from "@/components/ui/page";
import { Picker } from "@/components/ui/picker";
import { PageSearch, Toolbar } from "@/components/ui/search";
import { useSettled } from "@/components/ui/use-settled";
import { useUrlState } from "@/components/ui/use-url-state";
import { RangeFilter, RangeInputs } from "./time-filter";

function PersonFilter() {
  const { me, lacks } = useSession();
  const [id, setId] = useUrlState("actorId");
  const [search, setSearch] = useState("");
  const members = usePages("GET /v1/org/members", { q: useSettled(search) }, { enabled: !lacks("org:members:read") });
  // The log knows the name of whoever made a request, also once they have left.
  const logged = useApi("GET /v1/audit/decisions", { query: { actorId: id, limit: 1 } }, { enabled: id !== "" });
  const people = members.rows ?? [me.identity];
  const chosen = people.find((one) => one.id === id)?.email ?? logged.data?.data[0]?.actor.name ?? id;

  return (
    <Picker
      isFilter
      name="actorId"
      label="Person"
      placeholder="Anybody"
      chosen={id && chosen}
      groups={{
        All: id ? [{ value: "", label: "Anybody" }] : [],
        Members: people.map(({ id, name, email }) => ({ value: id, label: email ?? name, hint: name })),
      }}
      onSearch={setSearch}
      onChange={setId}
    />
  );
}

/** An agent, or in the audit log also a key or any other target. The name of something deleted can be typed. */
function ThingFilter({ hasTargets }: { hasTargets: boolean }) {
  const { lacks } = useSession();
  const [agent, setAgent] = useUrlState("agent");
  const [target, setTarget] = useUrlState("target");
  const [search, setSearch] = useState("");
  const { data: agents = [] } = useApi("GET /agents", {}, { enabled: !lacks("agents:read") });
  const keyQuery = { q: useSettled(search) || target };
  const { rows: keys = [] } = usePages("GET /agent-api-keys", keyQuery, {
    enabled: hasTargets && !lacks("auth:admin"),
  });
  const key = keys.find(({ id }) => id === target);
  const chosen = [agent, hasTargets && (key ? `${key.prefix}…` : target)].filter(Boolean).join(", ");
  const placeholder = hasTargets ? "Anything" : "Any agent";
  const isUnlisted = search !== "" && !agents.some(({ id }) => id === search);

  function choose(value: string) {
    const [, kind, text = ""] = /^(agent|target):(.*)$/s.exec(value) ?? [];
    setAgent(kind === "agent" ? text : "");
    setTarget(kind === "target" ? text : "");
  }

  return (
    <Picker
      isFilter
      name="thing"
      label={hasTargets ? "Thing" : "Agent"}
      placeholder={placeholder}
      chosen={chosen}
      groups={{
        All: chosen ? [{ value: "", label: placeholder }] : [],
        Agents: agents.map(({ id, name }) => ({ value: `agent:${id}`, label: id, hint: name === id ? null : name })),
        Keys: keys.map(({ id, prefix, agent }) => ({ value: `target:${id}`, label: `${prefix}…`, hint: agent.id })),
        "By name": [
          ...(isUnlisted && hasTargets
            ? [{ value: `target:${search}`, label: search, hint: "A role, a server or any other name" }]
            : []),
          ...(isUnlisted && /^[\w.-]{1,128}$/.test(search)
            ? [{ value: `agent:${search}`, label: search, hint: "An agent that is not listed" }]
            : []),
        ],
      }}
      onSearch={setSearch}
      onChange={choose}
    />
  );
}

/** The search and the filters of both logs. `useLogQuery` reads what they put in the URL. */
export function LogFilters({ search, hasTargets = false }: { search: string; hasTargets?: boolean }) {
  return (
    <div className="grid grid-cols-1 gap-2">
      <Toolbar>
        <PageSearch label={search} />
        <RangeFilter />
        <PersonFilter />
        <ThingFilter hasTargets={hasTargets} />
      </Toolbar>
      <RangeInputs />
    </div>
  );
}

export function NothingFound() {
  return (
    <Empty icon={SearchX} title="Nothing matches">
      Try a longer time, or take a filter off.
    </Empty>
  );
}
