import { exposedName } from "@/lib/features/shared/tool-definitions";

/** Each agent that is offered as a tool goes by its own name, unless an MCP server has a tool of that name. */
export function byToolName<Offered extends { readonly name: string }>(
  agents: readonly Offered[],
  served: { has(name: string): boolean },
): Map<string, Offered> {
  const named = new Map<string, Offered>();
  for (const agent of agents) {
    const candidates = ["", "agent."].map((prefix) => exposedName(prefix, agent.name));
    const name = candidates.find((one) => !served.has(one) && !named.has(one));
    if (name !== undefined) named.set(name, agent);
  }
  return named;
}
