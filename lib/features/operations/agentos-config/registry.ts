import { z } from "zod";
import { listReadableAgents } from "@/lib/features/agents/agents";
import { listReadable } from "@/lib/features/agents/definitions/definitions";
import type { ServedTool } from "@/lib/features/agents/tool-access/toolbox";
import { listBackends } from "@/lib/features/models/backends/backends";
import { DB_ID } from "@/lib/features/shared/database-choice";
import type { Org } from "@/lib/guard/org";
import { isWithheld, noteFilter } from "@/lib/guard/reply-filters";
import { JsonObject } from "@/lib/http/fields";
import type { Agent, ComponentType } from "@/lib/platform/generated/client";
import { ANY } from "@/lib/scopes/grammar";
import { toolNeed } from "@/lib/scopes/tools";

export const RegistryEntry = z.object({
  name: z.string(),
  type: z.string(),
  id: z.string(),
  description: z.string().nullable(),
  metadata: JsonObject,
});
type Entry = z.input<typeof RegistryEntry>;

/** What an agent, a team or a workflow can be built from, less what the caller is denied or may not read. */
export async function registryOf(org: Org, served: Iterable<ServedTool>): Promise<Entry[]> {
  noteFilter(org.caller, "unhidden", toolNeed(ANY));
  const tools = [...served].filter(({ name, isReady }) => isReady && !isWithheld(org.caller, toolNeed(name)));
  const component =
    (type: ComponentType) =>
    ({ name, displayName, description }: Pick<Agent, "name" | "displayName" | "description">) => ({
      name: displayName ?? name,
      type,
      id: name,
      description,
      metadata: { class_path: type },
    });
  return [
    ...tools.map(({ name, definition, server }) => ({
      name,
      type: "tool",
      id: name,
      description: definition.description ?? null,
      metadata: { class_path: `mcp.${server.name}`, is_toolkit: false, parameters: definition.inputSchema },
    })),
    ...(await listBackends(org.db)).map(({ name, kind, model }) => ({
      name,
      type: "model",
      id: name,
      description: null,
      metadata: { class_path: kind, provider: name, model_id: model },
    })),
    { name: DB_ID, type: "db", id: DB_ID, description: null, metadata: { class_path: "postgres", db_id: DB_ID } },
    { name: "Knowledge", type: "knowledge", id: DB_ID, description: null, metadata: { class_path: "postgres" } },
    ...(await listReadableAgents(org)).map(component("agent")),
    ...(await listReadable(org, "team")).map(component("team")),
    ...(await listReadable(org, "workflow")).map(component("workflow")),
  ];
}
