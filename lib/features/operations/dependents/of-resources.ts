// What depends on a backend, an MCP server, a capability role, a group or a knowledge source.
import { readArgumentRules } from "@/lib/features/calls/argument-rules/rules";
import { getServer } from "@/lib/features/calls/mcp-servers/servers";
import { chooseBackend, listBackends } from "@/lib/features/models/backends/backends";
import { chooseEmbedder } from "@/lib/features/models/backends/embedder";
import type { Org } from "@/lib/guard/org";
import { Prisma } from "@/lib/platform/generated/client";
import { ANY } from "@/lib/scopes/grammar";
import { findAgents, findComposites } from "./finders";
import { among, byName, FIRST, type Found, type Search } from "./search";

async function findContents({ db }: Org, where: Prisma.ContentWhereInput): Promise<Found> {
  const items = await db.content.findMany({
    where,
    select: { id: true, name: true },
    orderBy: { id: "asc" },
    ...FIRST,
  });
  return { total: await db.content.count({ where }), items };
}

function runningOn(org: Org, backend: string | null, how: string, effect: string): Search[] {
  const config = { path: ["backend"], equals: backend ?? Prisma.JsonNull };
  return [
    { kind: "agent", title: `Agents that ${how}`, effect, find: () => findAgents(org, { backend }) },
    { kind: "team", title: `Teams that ${how}`, effect, find: () => findComposites(org, "team", { config }) },
  ];
}

export async function ofBackend(org: Org, name: string): Promise<Search[]> {
  const all = await listBackends(org.db);
  const rest = all.filter((backend) => backend.name !== name);
  const searches = runningOn(org, name, "name it", "They cannot run until they are given another.");

  const [chosen, next] = [chooseBackend(all, null), chooseBackend(rest, null)];
  if (typeof chosen !== "string" && chosen.name === name) {
    const effect =
      typeof next === "string" ? "They cannot run until a backend is added." : `They move to ${next.name}.`;
    searches.push(...runningOn(org, null, "use it as the default", effect));
  }
  if (chooseEmbedder(all)?.name === name) {
    const embedder = chooseEmbedder(rest);
    searches.push({
      kind: "content",
      title: "Documents that it embeds",
      effect: embedder ? `They are embedded again by ${embedder.name}.` : "They can be searched by keyword only.",
      find: () => findContents(org, { chunkCount: { gt: 0 } }),
    });
  }
  return searches;
}

/** `a.b.c` is covered by itself, `a.b.*` and `a.*`. */
function entriesCovering(tool: string): string[] {
  const parts = tool.split(".");
  return parts.map((_, at) => (at === 0 ? tool : `${parts.slice(0, at).join(".")}.${ANY}`));
}

export async function ofMcpServer(org: Org, name: string): Promise<Search[]> {
  const { db } = org;
  const { tools } = await getServer(db, name);
  if (tools.length === 0) return [];
  const naming = new Set(tools.flatMap((tool) => entriesCovering(tool.name)));
  const covering = { hasSome: [ANY, ...naming] };
  const roles = await db.capabilityRole.findMany({
    where: { tools: covering },
    select: { name: true },
    orderBy: { name: "asc" },
  });
  const throughRoles = { hasSome: roles.map((role) => role.name) };
  return [
    {
      kind: "agent",
      title: "Agents that are granted its tools",
      effect: "They lose those tools at once.",
      alsoNeeds: "agent:inspect",
      find: () => findAgents(org, { OR: [{ allowedTools: covering }, { toolRoles: throughRoles }] }),
    },
    {
      kind: "capability_role",
      title: "Capability roles that grant its tools",
      effect: "They keep their entries, which would apply to new tools of the same names.",
      find: () => Promise.resolve(among(roles.map(byName))),
    },
    {
      kind: "argument_rule",
      title: "Rules on the arguments of its tools",
      effect: "They stay, and apply again if the tools come back.",
      find: async () => among((await readArgumentRules(db)).filter(({ tool }) => naming.has(tool)).map(byName)),
    },
  ];
}

export function ofCapabilityRole(org: Org, name: string): Search[] {
  return [
    {
      kind: "agent",
      title: "Agents that have it",
      effect: "They lose the tools that only it gives them, and their one-hour tokens end.",
      alsoNeeds: "agent:inspect",
      find: () => findAgents(org, { toolRoles: { has: name } }),
    },
  ];
}

export function ofGroup(org: Org, name: string): Search[] {
  return [
    {
      kind: "agent",
      title: "Agents in it",
      effect: "Move them out first, since they would lose its ceiling.",
      alsoNeeds: "agent:inspect",
      find: () => findAgents(org, { groupName: name }),
    },
  ];
}

export function ofKnowledgeSource(org: Org, name: string): Search[] {
  return [
    {
      kind: "content",
      title: "Documents that came from it",
      effect: "They stay searchable, and can no longer be read again.",
      find: () => findContents(org, { recipe: { path: ["origin", "source"], equals: name } }),
    },
  ];
}
