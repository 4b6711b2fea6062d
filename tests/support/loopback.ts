import { once } from "node:events";
import { createServer } from "node:http";
import { connect, createServer as createTcpServer } from "node:net";
import { cleanup } from "./server";

/** An HTTP server of the test's own, which remembers what it was asked. */
export async function serveHttp(handle) {
  const requests = [];
  const server = createServer((req, res) => {
    requests.push(req.url);
    handle(req, res);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  cleanup.add(() => {
    server.close();
    server.closeAllConnections();
  });
  const { port } = server.address();
  return { port, url: `http://127.0.0.1:${port}`, requests };
}

/** A link to a database that the test can cut and restore. */
export async function breakableLink(databaseUrl) {
  const sockets = new Set();
  let up = true;
  const server = createTcpServer((near) => {
    if (!up) return near.destroy();
    const far = connect(Number(new URL(databaseUrl).port), "127.0.0.1");
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on("error", () => to.destroy()).pipe(to);
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  cleanup.add(() => server.close());
  return {
    url: Object.assign(new URL(databaseUrl), { port: server.address().port }).href,
    cut() {
      up = false;
      for (const socket of sockets) socket.destroy();
    },
    restore: () => void (up = true),
  };
}

/** As much of an OpenID provider as Ambit asks for itself. `userinfo` is what it says of any access token. */
export async function startDiscovery() {
  const provider = await serveHttp((req, res) => {
    const { url, userinfo } = provider;
    const endpoints = { issuer: url, authorization_endpoint: url, token_endpoint: url, userinfo_endpoint: `${url}/me` };
    res.end(JSON.stringify(req.url === "/me" ? userinfo : endpoints));
  });
  return provider;
}
