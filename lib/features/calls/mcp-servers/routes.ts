import { z } from "zod";
import { digestOf, readDefinition, stateOf } from "@/lib/features/shared/tool-definitions";
import { needs } from "@/lib/http/access";
import { nameOf } from "@/lib/http/fields";
import { changeRoute, route, writeRoute } from "@/lib/http/route";
import type { McpTool } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { Acceptance, NewServer, ServerPatch, ServerView } from "./schemas";
import { endpointOf } from "./sealed-headers";
import {
  acceptTools,
  assertNameFree,
  createServer,
  deleteServer,
  discover,
  getServer,
  listServers,
  updateServer,
  type ServerWithTools,
} from "./servers";
import { checkServer } from "./upstreams";

function toolView(tool: McpTool) {
  const state = stateOf(tool);
  const [accepted, offered] = [readDefinition(tool.accepted), readDefinition(tool.offered)];
  return {
    name: tool.name,
    upstream_name: tool.upstreamName,
    description: (accepted ?? offered)?.description ?? null,
    state,
    digest: digestOf(tool.offered),
    difference: state === "ready" ? null : { accepted, offered },
  };
}

function view({ secrets }: Platform, server: ServerWithTools): z.input<typeof ServerView> {
  const { id, name, url, failure } = server;
  return {
    id,
    name,
    url,
    header_names: Object.keys(endpointOf(secrets, server).headers),
    tool_prefix: server.toolPrefix,
    timeout_seconds: server.timeoutSeconds,
    health: { ok: failure === null, error: failure, checked_at: server.checkedAt },
    tools: server.tools.map(toolView),
    created_at: server.createdAt,
  };
}

const access = needs("admin:config");
const one = { access, params: nameOf("MCP server"), response: ServerView };

const list = route({
  id: "GET /admin/mcp/servers",
  summary: "List MCP servers, with their health and tools",
  access,
  response: z.array(ServerView),
  handle: async ({ org, platform }) => (await listServers(org.db)).map((server) => view(platform, server)),
});

const get = route({
  id: "GET /admin/mcp/servers/:name",
  summary: "Get an MCP server",
  ...one,
  handle: async ({ org, platform, params }) => view(platform, await getServer(org.db, params.name)),
});

const create = changeRoute({
  id: "POST /admin/mcp/servers",
  summary: "Register a Streamable HTTP MCP server, and discover its tools",
  access,
  body: NewServer,
  status: 201,
  response: ServerView,
  idempotent: true,
  check: ({ org, platform, body }) => assertNameFree(org.db, body.name).then(() => discover(platform, body)),
  handle: async ({ org, platform, body, checked }) => view(platform, await createServer(org, platform, body, checked)),
});

const update = changeRoute({
  id: "PATCH /admin/mcp/servers/:name",
  summary: "Edit an MCP server. This accepts its new tools, but not those that changed",
  ...one,
  body: ServerPatch,
  check: async ({ org, platform, params, body }) => discover(platform, body, await getServer(org.db, params.name)),
  handle: async ({ org, platform, params, body, checked }) =>
    view(platform, await updateServer(org, platform, params.name, body, checked)),
});

const remove = changeRoute({
  id: "DELETE /admin/mcp/servers/:name",
  summary: "Remove an MCP server and its tools",
  ...one,
  response: z.object({ deleted: z.string() }),
  handle: ({ org, params }) => deleteServer(org, params.name).then(() => ({ deleted: params.name })),
});

const check = writeRoute({
  id: "POST /admin/mcp/servers/:name/check",
  summary: "Check an MCP server's health and tools now",
  ...one,
  async handle({ org, platform, params }) {
    await checkServer(platform, await getServer(org.db, params.name));
    return view(platform, await getServer(org.db, params.name));
  },
});

const accept = changeRoute({
  id: "POST /admin/mcp/servers/:name/accept",
  summary: "Accept tools that are new, changed or removed upstream",
  ...one,
  body: Acceptance,
  handle: async ({ org, platform, params, body }) => view(platform, await acceptTools(org, params.name, body)),
});

export const mcpServerRoutes = [list, get, create, update, remove, check, accept];
