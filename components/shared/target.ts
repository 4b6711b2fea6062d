import { useApi } from "@/components/api/hooks";
import { useSession } from "./session";

export const TYPES = ["agent", "team", "workflow"] as const;
export const TYPE_TITLES = { agent: "Agent", team: "Team", workflow: "Workflow" };

/** Something that can be run. */
export interface Target {
  readonly type: (typeof TYPES)[number];
  readonly id: string;
}

/** As it stands in a URL or a picker. */
export const formatTarget = ({ type, id }: Target) => `${type}:${id}`;

export function readTarget(text: string): Target | undefined {
  const [, kind, id] = /^(\w+):(\w[\w.-]*)$/.exec(text) ?? [];
  const type = TYPES.find((known) => known === kind);
  return type && id ? { type, id } : undefined;
}

type Owned = Partial<Record<`${Target["type"]}_id`, string | null>>;

/** What a trace or an eval is of. */
export function targetIn(owned: Owned): Target | undefined {
  return TYPES.map((type) => ({ type, id: owned[`${type}_id`] ?? "" })).findLast(({ id }) => id);
}

/** The field that names it in a query or a body. */
export const fieldOf = (target: Target | undefined): Partial<Record<keyof Owned, string>> =>
  target ? { [`${target.type}_id`]: target.id } : {};

/** All that the member may read, each with the reason why they may not run it, if there is one. */
export function useTargets() {
  const { lacks } = useSession();
  const lists = {
    agent: useApi("GET /agents", {}, { enabled: !lacks("agents:read") }),
    team: useApi("GET /teams", {}, { enabled: !lacks("teams:read") }),
    workflow: useApi("GET /workflows", {}, { enabled: !lacks("workflows:read") }),
  };
  const all = Object.values(lists);
  const targets = TYPES.flatMap((type) =>
    (lists[type].data ?? []).map(({ id, name }) => ({ type, id, name, blocked: lacks(`${type}s:${id}:run`) })),
  );
  return {
    targets: all.some(({ isLoading }) => isLoading) ? undefined : targets,
    error: all.find(({ error }) => error)?.error,
  };
}
