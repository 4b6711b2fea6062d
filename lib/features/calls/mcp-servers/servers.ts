import { v7 as uuid } from "uuid";
import type { z } from "zod";
import { keepGuardrails } from "@/lib/features/agents/guardrails/keep";
import { allTools, findLiftingTools } from "@/lib/features/agents/guardrails/tools";
import { digestOf, exposedName, type Offer } from "@/lib/features/shared/tool-definitions";
import { assertMayGrant } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { ApiError, assertRoomFor, invalid, notFound, taken } from "@/lib/platform/api-error";
import type { McpServer } from "@/lib/platform/generated/client";
import { enqueue } from "@/lib/platform/jobs";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { patternFor, toolLayer } from "@/lib/scopes/tools";
import { assertKeepsDenials, assertMayRemove } from "./denied-tools";
import { UpstreamFailure } from "./failure";
import { reconcile } from "./reconcile";
import type { Acceptance, NewServer, ServerPatch } from "./schemas";
import { endpointOf, sealHeaders } from "./sealed-headers";
import type { Endpoint } from "./session";
import { WATCH_EVERY, watchServer } from "./watch";

const MAX_SERVERS = 200;
const DEFAULT_TIMEOUT_SECONDS = 30;

type Patch = z.output<typeof ServerPatch>;

/** An endpoint, and what it offered a moment ago. */
interface Discovery {
  readonly endpoint: Endpoint;
  readonly offer: Offer;
  /** The revision of the stored server that the endpoint was derived from. */
  readonly basis: string | undefined;
}

const include = { tools: { orderBy: { name: "asc" } } } as const;
const basisOf = ({ id, revision }: McpServer) => `${id}/${revision}`;
const sightingOf = (serverId: string, { endpoint, offer }: Discovery) => ({ serverId, url: endpoint.url, offer });

export type ServerWithTools = Awaited<ReturnType<typeof getServer>>;

export function listServers(db: OrgReader): Promise<ServerWithTools[]> {
  return db.mcpServer.findMany({ include, orderBy: { name: "asc" } });
}

export async function getServer(db: OrgReader, name: string) {
  const server = await db.mcpServer.findFirst({ where: { name }, include });
  if (!server) throw notFound("MCP server");
  return server;
}

export async function assertNameFree(db: OrgReader, name: string): Promise<void> {
  if (await db.mcpServer.count({ where: { name } }))
    throw taken("name", `an MCP server named "${name}" already exists`);
}

/** Lists the tools at the endpoint that `patch` describes. It is slow, so it runs before the org is locked. */
export async function discover({ outbound, secrets }: Platform, patch: Patch, current?: McpServer): Promise<Discovery> {
  const was = current
    ? endpointOf(secrets, current)
    : { url: "", headers: {}, timeoutSeconds: DEFAULT_TIMEOUT_SECONDS };
  const { url = was.url, headers = was.headers, timeout_seconds: timeoutSeconds = was.timeoutSeconds } = patch;
  // Otherwise whoever may edit a server could have its secrets sent to an address of their own.
  if (url !== was.url && patch.headers === undefined && Object.keys(was.headers).length > 0) {
    throw invalid("headers", "must be given again when the URL changes, or be null");
  }
  await outbound.assertCallable("url", url);
  const endpoint = { url, headers: headers ?? {}, timeoutSeconds };
  const { Session } = await import("./session");
  const session = new Session(outbound, endpoint);
  try {
    return { endpoint, offer: await session.list(), basis: current && basisOf(current) };
  } catch (error) {
    throw error instanceof UpstreamFailure
      ? invalid("url", `its tools could not be listed. ${error.forAdministrators}`)
      : error;
  } finally {
    void session.retire();
  }
}

function columns(org: OrgChange, { secrets }: Platform, id: string, { url, headers, timeoutSeconds }: Endpoint) {
  return { url, timeoutSeconds, sealedHeaders: sealHeaders(secrets, id, headers), checkedAt: org.now, failure: null };
}

async function saveTools(
  org: OrgChange,
  action: string,
  server: McpServer,
  { endpoint, offer }: Discovery,
  except: ReadonlySet<string> = new Set(),
): Promise<ServerWithTools> {
  const { tools, clashes } = await reconcile(org, server, offer, { acceptNew: true, except });
  const [clash] = clashes;
  if (clash)
    throw taken(
      "tool_prefix",
      `the server "${clash.server}" already has a tool named "${clash.name}". Set a prefix to keep them apart`,
    );
  // A URL's path or query may hold a secret.
  const details = {
    origin: new URL(server.url).origin,
    headers: Object.keys(endpoint.headers),
    toolPrefix: server.toolPrefix,
  };
  await org.audit(action, server.name, { ...details, tools: tools.map(({ name }) => name) });
  return getServer(org.db, server.name);
}

export async function createServer(
  org: OrgChange,
  platform: Platform,
  body: z.output<typeof NewServer>,
  found: Discovery,
): Promise<ServerWithTools> {
  await assertNameFree(org.db, body.name);
  await assertKeepsDenials(org, body.tool_prefix ?? "", [...found.offer.keys()]);
  assertRoomFor("MCP servers", await org.db.mcpServer.count(), MAX_SERVERS);
  const id = uuid();
  return keepGuardrails(org, allTools(sightingOf(id, found)), async () => {
    const server = await org.db.mcpServer.create({
      data: {
        id,
        orgId: org.id,
        name: body.name,
        toolPrefix: body.tool_prefix ?? "",
        ...columns(org, platform, id, found.endpoint),
      },
    });
    await enqueue(org, watchServer, id, WATCH_EVERY);
    return saveTools(org, "mcp_server.created", server, found);
  });
}

/** A new prefix renames the server's tools, so denials that name the old ones would no longer match. */
function assertMayRename({ caller }: OrgChange, { tools }: ServerWithTools): void {
  assertMayGrant(caller, [
    toolLayer(
      "proposed",
      tools.map(({ name }) => name),
    ),
  ]);
}

/** Even somebody who may edit approval lists is stopped, since they would not notice that one no longer matches. */
async function assertListsFollow({ db }: OrgChange, { tools }: ServerWithTools, prefix: string): Promise<void> {
  for (const agent of await db.agent.findMany({
    where: { approvalTools: { isEmpty: false } },
    select: { name: true, approvalTools: true },
  })) {
    const gated = toolLayer("approval list", agent.approvalTools);
    const freed = tools.find(
      ({ name, upstreamName }) => patternFor(gated, name) && !patternFor(gated, exposedName(prefix, upstreamName)),
    );
    if (!freed) continue;
    const renamed = exposedName(prefix, freed.upstreamName);
    throw taken(
      "tool_prefix",
      `the agent ${agent.name} needs approval for ${freed.name}. Add ${renamed} to its approval list first`,
    );
  }
}

/** Records what the server offers, and returns the new tools that would lift a guardrail if they were accepted. */
async function holdBack(org: OrgChange, server: McpServer, found: Discovery): Promise<Set<string>> {
  await keepGuardrails(org, allTools(), () => reconcile(org, server, found.offer, { acceptNew: false }));
  return findLiftingTools(org.db, sightingOf(server.id, found));
}

export async function updateServer(
  org: OrgChange,
  platform: Platform,
  name: string,
  patch: Patch,
  found: Discovery,
): Promise<ServerWithTools> {
  const current = await getServer(org.db, name);
  if (found.basis !== basisOf(current))
    throw new ApiError("conflict", "The server was edited at the same time. Try again.");
  const { id } = current;
  const toolPrefix = patch.tool_prefix === undefined ? current.toolPrefix : (patch.tool_prefix ?? "");
  const isRenamed = toolPrefix !== current.toolPrefix;
  if (isRenamed) assertMayRename(org, current);
  if (found.endpoint.url !== current.url) await assertKeepsDenials(org, toolPrefix, [...found.offer.keys()]);
  // Replacing a leaked credential must not wait for an owner because of what the server has done meanwhile.
  const staysInPlace = !isRenamed && found.endpoint.url === current.url;
  const editsConnection = patch.headers !== undefined || patch.timeout_seconds !== undefined;
  const heldBack = staysInPlace && editsConnection ? await holdBack(org, current, found) : undefined;
  const saved = await keepGuardrails(org, allTools(sightingOf(id, found)), async () => {
    const server = await org.db.mcpServer.update({
      where: { id },
      data: { toolPrefix, revision: { increment: 1 }, ...columns(org, platform, id, found.endpoint) },
    });
    return saveTools(org, "mcp_server.updated", server, found, heldBack);
  });
  if (isRenamed) await assertListsFollow(org, current, toolPrefix);
  return saved;
}

export async function deleteServer(org: OrgChange, name: string): Promise<void> {
  const { id, tools } = await getServer(org.db, name);
  assertMayRemove(
    org,
    tools.map((tool) => tool.name),
  );
  await keepGuardrails(org, allTools(), () => org.db.mcpServer.delete({ where: { id } }));
  await org.audit("mcp_server.deleted", name, { tools: tools.map((tool) => tool.name) });
}

/** The digest makes sure that what is accepted is what was read, and not something that the server has sent since. */
export async function acceptTools(
  org: OrgChange,
  name: string,
  { tools }: z.output<typeof Acceptance>,
): Promise<ServerWithTools> {
  const { id, url, tools: stored } = await getServer(org.db, name);
  const known = new Map(stored.map((tool) => [tool.name, tool]));
  const offer = new Map<string, string>();
  for (const { upstreamName, offered } of stored) if (offered !== null) offer.set(upstreamName, offered);
  await keepGuardrails(org, allTools({ serverId: id, url, offer }), async () => {
    for (const { name: toolName, digest } of tools) {
      const tool = known.get(toolName);
      if (!tool) throw invalid("tools", `this server has no tool named "${toolName}"`);
      if (digestOf(tool.offered) !== digest)
        throw new ApiError("conflict", `${toolName} has changed again. Read the new difference first.`);
      const where = { name: toolName };
      if (tool.offered === null) await org.db.mcpTool.deleteMany({ where });
      else await org.db.mcpTool.updateMany({ where, data: { accepted: tool.offered } });
    }
  });
  await org.audit("mcp_server.tools_accepted", name, { tools });
  return getServer(org.db, name);
}
