// The tools of MCP servers, and the agents that are offered as tools, as subjects of rules and approval lists.
import { isDeepStrictEqual } from "node:util";
import {
  digestOf,
  exposedName,
  isSameDefinition,
  readDefinition,
  type Offer,
} from "@/lib/features/shared/tool-definitions";
import type { McpServer, McpTool } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { sha256 } from "@/lib/platform/secrets";
import { byToolName } from "../tool-access/offered-names";
import { findLiftedByName, readNamedGuardrails, restsOnName, type NamedGuardrail } from "./by-tool-name";
import { readRemembered, type Outcome, type Subjects } from "./keep";
import { addressOf, isWithdrawn, mayBeSame, Tool, type Arrival } from "./same-tool";

/** What one server, which may not be stored yet, offers at this URL. */
interface Sighting {
  readonly serverId: string;
  readonly url: string;
  readonly offer: Offer;
}

type Server = McpServer & { tools: McpTool[] };

function toolOf(
  { id, name: serverName, url }: McpServer,
  { name, upstreamName, accepted, offered }: Pick<McpTool, "name" | "upstreamName" | "accepted" | "offered">,
): Tool {
  const definition = accepted ?? offered;
  return {
    serverId: id,
    serverName,
    url: sha256(url),
    address: addressOf(url),
    name,
    upstreamName,
    isAccepted: accepted !== null,
    accepted: digestOf(definition),
    offered: offered === null ? null : digestOf(offered),
    isDescribed: Boolean(readDefinition(definition)?.description),
  };
}

/** Whether the sighting may be of this server: by its id, its address, or all the tools that it is known to offer. */
function mayBeOf(server: Server, { serverId, url, offer }: Sighting): boolean {
  if (server.id === serverId || addressOf(server.url) === addressOf(url)) return true;
  const current = server.tools.filter(({ offered }) => offered !== null);
  if (current.length === 0) return false;
  return current.every(({ upstreamName, offered }) => isSameDefinition(offered, offer.get(upstreamName) ?? null));
}

/** The tools that the server's next check would find, under the names that they would get. */
function unseenTools(server: Server, sighting: Sighting): Tool[] {
  if (!mayBeOf(server, sighting)) return [];
  const seen = new Set(server.tools.map(({ upstreamName }) => upstreamName));
  const unseen = [...sighting.offer].filter(([upstreamName]) => !seen.has(upstreamName));
  return unseen.map(([upstreamName, offered]) => {
    const name = exposedName(server.toolPrefix, upstreamName);
    return toolOf({ ...server, url: sighting.url }, { name, upstreamName, accepted: null, offered });
  });
}

async function readServerTools(db: OrgReader, sighting: Sighting | undefined): Promise<Tool[]> {
  const servers = await db.mcpServer.findMany({
    include: { tools: { orderBy: { name: "asc" } } },
    orderBy: { name: "asc" },
  });
  return servers.flatMap((server) => [
    ...server.tools.map((tool) => toolOf(server, tool)),
    ...(sighting ? unseenTools(server, sighting) : []),
  ]);
}

/** An agent is like a server with one tool. */
function agentTool(agent: string, name: string, isAccepted: boolean): Tool {
  const id = `agent:${agent}`;
  const server = { serverId: id, serverName: agent, url: id, address: id };
  return { ...server, name, upstreamName: id, isAccepted, accepted: id, offered: id, isDescribed: false };
}

/** One that is revoked or a draft counts, since it can be offered at any time. */
async function readAgentTools(db: OrgReader): Promise<Tool[]> {
  const agents = await db.agent.findMany({
    where: { mcpEnabled: true },
    select: { name: true },
    orderBy: { name: "asc" },
  });
  if (agents.length === 0) return [];
  const served = await db.mcpTool.findMany({ where: { accepted: { not: null } }, select: { name: true } });
  const named = byToolName(agents, new Set(served.map(({ name }) => name)));
  return [...named].map(([name, agent]) => agentTool(agent.name, name, true));
}

const isAgentTool = ({ serverId }: Tool) => serverId.startsWith("agent:");

/** Where a tool comes from, in words. */
export function originOf(tool: Tool): string {
  return isAgentTool(tool) ? `the agent ${tool.serverName}` : `the MCP server ${tool.serverName}`;
}

const keyOf = ({ serverId, upstreamName }: Tool) => `${serverId} ${upstreamName}`;
const placeOf = ({ address, upstreamName }: Tool) => `${address} ${upstreamName}`;

const acceptedIn = (tools: Tool[]) => tools.filter(({ isAccepted }) => isAccepted);

function arrivalsIn(before: Tool[], after: Tool[]): Arrival[] {
  const earlierTools = new Map(acceptedIn(before).map((tool) => [keyOf(tool), tool]));
  return acceptedIn(after)
    .map((tool) => ({ tool, earlier: earlierTools.get(keyOf(tool)) }))
    .filter(({ tool, earlier }) => !isDeepStrictEqual(tool, earlier));
}

/** The arrivals that may be the known tool under a name that one of its guardrails misses. */
function findEscapes(guardrails: NamedGuardrail[], known: Tool, arrivals: Arrival[], present: Tool[]) {
  const wasWithdrawn = arrivals.length > 0 && isWithdrawn(known, present);
  return arrivals
    .filter((arrival) => mayBeSame(known, arrival, wasWithdrawn))
    .flatMap(({ tool }) => {
      const lifted = findLiftedByName(guardrails, known.name, tool.name);
      return lifted ? [{ tool, lifted }] : [];
    });
}

async function compare(db: OrgReader, before: Tool[], after: Tool[]): Promise<(known: Tool) => Outcome> {
  const guardrails = await readNamedGuardrails(db);
  const arrivals = arrivalsIn(before, after);
  const byPlace = new Map<string, Tool[]>();
  for (const tool of after) byPlace.set(placeOf(tool), [...(byPlace.get(placeOf(tool)) ?? []), tool]);

  return (known) => {
    if (!restsOnName(guardrails, known.name)) return "kept";
    const [escape] = findEscapes(guardrails, known, arrivals, after);
    if (escape) {
      const how = `${escape.tool.name} may be ${known.name}, of ${originOf(known)}, under another name`;
      return { guardrail: escape.lifted.title, how };
    }
    // A copy with fewer guardrails, or one that is not accepted, does not stand in for it, since such a copy may go
    // without being remembered.
    const alike = byPlace.get(placeOf(known)) ?? [];
    const standing = known.isAccepted ? acceptedIn(alike) : alike;
    const copies = standing.filter(({ url, accepted }) => url === known.url || accepted === known.accepted);
    return copies.some(({ name }) => !findLiftedByName(guardrails, known.name, name)) ? "kept" : "gone";
  };
}

const KIND = { kind: "tool", schema: Tool } as const;

/** For a change to an MCP server, which can also take an agent's name as a tool or give it back. */
export function allTools(sighting?: Sighting): Subjects<Tool> {
  return {
    ...KIND,
    read: async (db) => [...(await readServerTools(db, sighting)), ...(await readAgentTools(db))],
    compare,
  };
}

/** The upstream names of the server's new tools that cannot be accepted without lifting a guardrail. */
export async function findLiftingTools(db: OrgReader, sighting: Sighting): Promise<Set<string>> {
  const present = await allTools(sighting).read(db);
  const arrivals = present
    .filter(({ serverId, isAccepted }) => serverId === sighting.serverId && !isAccepted)
    .map((tool) => ({ tool, earlier: undefined }));
  const remembered = (await readRemembered(db, KIND)).map(({ subject }) => subject);
  const guardrails = await readNamedGuardrails(db);
  const escapes = [...present, ...remembered]
    .filter(({ name }) => restsOnName(guardrails, name))
    .flatMap((known) => findEscapes(guardrails, known, arrivals, present));
  return new Set(escapes.map(({ tool }) => tool.upstreamName));
}

/**
 * For a change to whether this agent is offered as a tool. It leaves the tools of servers as they are. Until the agent
 * is offered it counts under its own name, even if a server's tool has that.
 */
export function agentTools(name: string): Subjects<Tool> {
  return {
    ...KIND,
    async read(db) {
      const offered = await readAgentTools(db);
      const isWaiting = (await db.agent.count({ where: { name, mcpEnabled: false } })) > 0;
      return isWaiting ? [...offered, agentTool(name, exposedName("", name), false)] : offered;
    },
    async compare(db, before, after) {
      const outcomeOf = await compare(db, before, after);
      return (known) => (isAgentTool(known) ? outcomeOf(known) : "gone");
    },
  };
}
