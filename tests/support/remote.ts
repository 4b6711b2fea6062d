// An AgentOS that runs elsewhere, as far as tokens go: like Agno's, it checks their signature and audience, and nothing else here.
import { createPublicKey } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { jwtVerify } from "jose";

/** `routes` maps a method and a path to JSON, or to a function of the request and the response. `keys` holds PEMs. */
export async function startRemote(routes = {}, { id = "remote-os" } = {}) {
  const remote = { id, routes, keys: [], isOpen: false, requests: [] };
  async function claimsOf({ authorization = "" }) {
    const verify = (pem) =>
      jwtVerify(authorization.slice(7), createPublicKey(pem), {
        audience: remote.id,
        algorithms: ["RS256"],
        clockTolerance: "1 year",
      });
    return (await Promise.any(remote.keys.map(verify)).catch(() => undefined))?.payload;
  }
  const http = createServer(async (req, res) => {
    const json = (status, value) =>
      res.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(value));
    const route = `${req.method} ${req.url.split("?")[0]}`;
    if (route === "GET /health") return json(200, { status: "ok" });
    if (route === "GET /info") return json(200, { os_id: remote.id, agno_version: "3.1.10" });
    const claims = await claimsOf(req.headers);
    if (!claims && !remote.isOpen) return json(401, { detail: "Invalid token" });
    remote.requests.push({ route, url: req.url, headers: req.headers, claims });
    const answer = remote.routes[route] ?? (route === "GET /config" ? {} : undefined);
    if (typeof answer === "function") return answer(req, res);
    return answer === undefined ? json(404, { detail: "Not found" }) : json(200, answer);
  }).listen(0, "127.0.0.1");
  await once(http, "listening");
  return Object.assign(remote, {
    url: `http://127.0.0.1:${http.address().port}`,
    close() {
      http.close();
      http.closeAllConnections();
    },
  });
}
