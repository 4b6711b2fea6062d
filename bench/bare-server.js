import { createServer } from "node:http";

const body = '{"allowed":true}';
const headers = { "content-type": "application/json", "content-length": body.length };

const server = createServer((_, res) => res.writeHead(200, headers).end(body));
server.listen(0, "127.0.0.1", () => console.log(`ready ${JSON.stringify({ port: server.address().port })}`));
