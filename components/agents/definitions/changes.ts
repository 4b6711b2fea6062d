import { MODEL_LABELS } from "@/components/shared/editables";

type Config = Record<string, unknown>;

const TITLES: Partial<Record<string, string>> = {
  ...MODEL_LABELS,
  allowed_tools: "Granted tools",
  members: "Members",
};

/** A version that does not name one has it off. */
const SWITCHES = { enable_user_memories: "Remember users", search_knowledge: "Search knowledge" };

const isObject = (value: unknown): value is Config => typeof value === "object" && value !== null;

function textOf(value: unknown): string {
  if (value === null || value === undefined) return "";
  if (Array.isArray(value)) return value.map(textOf).join("\n");
  return typeof value === "string" ? value : JSON.stringify(value);
}

const lines = (facts: Config) =>
  Object.entries(facts)
    .flatMap(([name, value]) => (textOf(value) ? `${name}: ${textOf(value)}` : []))
    .join("\n");

/** A version's config is kept as an API client gave it, so nothing about its shape is taken for granted. */
function partsOf({ nodes, edges, ...fields }: Config): Map<string, { title: string; text: string }> {
  const listed = (value: unknown) => (Array.isArray(value) ? value.filter(isObject) : []);
  const nameOf = (id: unknown) => {
    const node = listed(nodes).find((one) => one.id === id);
    return textOf(node?.label ?? node?.agent_id ?? node?.team_id ?? id);
  };
  const parts = new Map(
    Object.keys({ ...TITLES, ...fields }).map((key) => [key, { title: TITLES[key] ?? key, text: textOf(fields[key]) }]),
  );
  for (const [key, title] of Object.entries(SWITCHES)) parts.set(key, { title, text: fields[key] ? "On" : "Off" });
  for (const { id, node_type: kind, agent_id, team_id, label, config, position_x: x, position_y: y } of listed(nodes)) {
    const { prompt, max_visits } = isObject(config) ? config : ({} as Config);
    const text = lines({
      Kind: kind,
      Runs: agent_id ?? team_id,
      Label: label,
      Prompt: prompt,
      "Max visits": max_visits,
      Position: `${textOf(x ?? 0)}, ${textOf(y ?? 0)}`,
    });
    parts.set(`node ${textOf(id)}`, { title: `Node ${nameOf(id)}`, text });
  }
  for (const [index, { id = index, source_node_id: from, target_node_id: to, condition }] of listed(edges).entries()) {
    const text = condition ? `If ${textOf(condition)}` : "Default";
    parts.set(`edge ${[id, from, to].map(textOf).join(" ")}`, {
      title: `Edge from ${nameOf(from)} to ${nameOf(to)}`,
      text,
    });
  }
  return parts;
}

export function changesBetween(before: Config, after: Config) {
  // A version that names no tools leaves them as they are.
  const keepsTools = !("allowed_tools" in after) || (!("allowed_tools" in before) && Object.keys(before).length > 0);
  const [was, now] = [partsOf(before), partsOf(after)];
  return [...new Map([...was, ...now])]
    .map(([key, { title }]) => ({ key, title, before: was.get(key)?.text ?? "", after: now.get(key)?.text ?? "" }))
    .filter((change) => change.before !== change.after && !(keepsTools && change.key === "allowed_tools"));
}
