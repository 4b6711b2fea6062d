// better-auth's verifyApiKey behind node:http, with none of its own routing in the way.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { apiKey } from "@better-auth/api-key";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import pg from "pg";

const options = {
  database: new pg.Pool({ connectionString: process.env.DATABASE_URL }),
  baseURL: "http://127.0.0.1",
  secret: crypto.randomUUID() + crypto.randomUUID(),
  telemetry: { enabled: false },
  emailAndPassword: { enabled: true },
  plugins: [apiKey({ rateLimit: { enabled: false } })],
};
await (await getMigrations(options)).runMigrations();
const { api } = betterAuth(options);

const { user } = await api.signUpEmail({
  body: { name: "Owner", email: "owner@example.com", password: crypto.randomUUID() },
});
const permissions = JSON.parse(process.env.PERMISSIONS);
const keys = [];
while (keys.length < Number(process.env.KEYS))
  keys.push((await api.createApiKey({ body: { userId: user.id, permissions } })).key);

const server = createServer(async (req, res) => {
  const [resource, action] = (await json(req)).scope.split(":");
  const key = req.headers.authorization.slice("Bearer ".length);
  const { valid } = await api.verifyApiKey({ body: { key, permissions: { [resource]: [action] } } });
  res.setHeader("content-type", "application/json").end(JSON.stringify({ allowed: valid }));
});
server.listen(0, "127.0.0.1", () => console.log(`ready ${JSON.stringify({ port: server.address().port, keys })}`));
