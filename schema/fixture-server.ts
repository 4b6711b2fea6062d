// Tells hooks.py what to put into each request.
import { ROUTES } from "@/lib/features/routes";
import { openApiPath } from "@/lib/http/openapi";
import { methodAndPath } from "@/lib/http/route";
import { serveHttp } from "@/tests/support/loopback";
import { routeFixtures } from "@/tests/support/route-fixtures";

const OPERATIONS = new Map(
  Object.values(ROUTES)
    .flat()
    .map((route) => [openApiPath(route.id), route]),
);

export async function serveFixtures(server) {
  const { org, BODIES, fill, makeResource, mocks, reconnect } = await routeFixtures(server);
  const { owner } = org;
  const anything = await serveHttp((req, res) => {
    req.resume().on("end", () => res.setHeader("content-type", "application/json").end("{}"));
  });

  const MOCKS = {
    "/admin/mcp": mocks.upstream,
    "/admin/llm": mocks.model,
    "/v1/org/sso": mocks.provider,
    "/v1/integrations": mocks.github,
    "/v1/knowledge-sources": mocks.bucket,
  };

  const resets = (method, path, body?) => ({ [`${method} ${path}`]: () => owner.must(method, path, body) });
  const restoreBackend = () => owner.must("PATCH", "/admin/llm/local", { is_default: true });

  /** What these routes set would keep the fixtures of later ones from being made. */
  const UNDO = {
    ...resets("PUT", "/admin/org/ceiling", { tools: null }),
    ...resets("PUT", "/admin/server/ceiling", { tools: null }),
    ...resets("PUT", "/v1/org/argument-rules", { rules: [] }),
    ...resets("PUT", "/v1/billing/budgets", { budgets: [] }),
    ...resets("PATCH", "/v1/org/approval-settings", { requireSecondPerson: false }),
    "POST /admin/llm": restoreBackend,
    "PATCH /admin/llm/:name": restoreBackend,
    "PUT /v1/integrations/:provider": reconnect,
    "DELETE /v1/integrations/:provider": reconnect,
  };

  const served = new Set();
  let current;

  async function fixtureFor(route) {
    const [method, path] = methodAndPath(route);
    served.add(route);
    if (current?.route !== route) await UNDO[current?.route.id]?.();
    const uses = current?.route === route ? current.uses + 1 : 0;
    // A change may have used the last one up.
    const isNew = uses === 0 || (method !== "GET" && uses % 10 === 0);
    current = { route, uses, id: isNew ? await makeResource(org, route) : current.id };
    const values = fill(path, current.id).split("/");
    const params = path.split("/").flatMap((part, at) => (part.startsWith(":") ? [[part.slice(1), values[at]]] : []));
    return {
      // Signing out would end the run's own credential.
      headers: route.id === "POST /auth/logout" ? {} : owner.headers,
      params: { ...Object.fromEntries(params), ...(path.includes("**") && { path: "config" }) },
      body: await BODIES[route.id]?.(owner, current.id),
      url: (Object.entries(MOCKS).find(([start]) => path.startsWith(start))?.[1] ?? anything).url,
    };
  }

  const { url } = await serveHttp(async (req, res) => {
    try {
      res.end(JSON.stringify(await fixtureFor(OPERATIONS.get(new URLSearchParams(req.url.slice(1)).get("operation")))));
    } catch (error) {
      res.writeHead(500).end(String(error));
    }
  });
  const origins = [anything, ...Object.values(mocks)].map((mock) => new URL(mock.url).origin);
  const untried = () => [...OPERATIONS].filter(([, route]) => !served.has(route)).map(([name]) => name);
  return { url, owner, origins, untried };
}
