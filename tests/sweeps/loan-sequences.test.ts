// Generated sequences of calls under a loan, taken from the route list so that a new route is covered too. Each call is
// first tried with the borrower's own rights. Those that are refused are made again under the loan, and once that has
// ended, nobody may have gained anything.
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { ROUTES } from "@/lib/features/routes";
import { methodAndPath } from "@/lib/http/route";
import { BUILT_IN_SCOPES } from "@/lib/scopes/catalogue";
import { times } from "../support/client";
import { delegate } from "../support/delegations";
import { lastingRights } from "../support/lasting-rights";
import { PREREQUISITES, unique } from "../support/org";
import { routeFixtures } from "../support/route-fixtures";
import { clock, startServer } from "../support/server";

const server = await startServer();
const { org, BODIES, fill, makeResource } = await routeFixtures(server);
const { owner } = org;
await owner.must("POST", "/admin/agents", { name: "billing", allowed_tools: ["echo"] });

const LOAN_SECONDS = 2;
const STEPS = 30;
const PLAIN_SCOPES = BUILT_IN_SCOPES.map(({ scope }) => scope).filter((scope) => !/\*|agent_os|execute/.test(scope));
const EVERY_SCOPE = [...new Set(BUILT_IN_SCOPES.map(({ resource }) => `${resource}:*`))];

/** What a call might hand on, as opposed to the scope that opens its route. */
const HOLDINGS = ["agents:billing:run", "tool:*", "data:read", "ci:read", "memories:read", "knowledge:read"];

const withBilling = { members: ["billing"] };
const billingStep = { steps: [{ agent_id: "billing" }] };
const equipped = { enable_user_memories: true, search_knowledge: true };
const published = (config) => ({ config, stage: "published" });

/** Bodies that try to leave more behind than the route's sample does. */
const GRABS = {
  "POST /agents": () => [{ id: unique("agent"), search_knowledge: true }],
  "PATCH /agents/:id": () => [equipped, { search_knowledge: true }],
  "POST /admin/agents": () => [{ name: unique("agent"), allowed_tools: ["echo"], visibility: "public" }],
  "PATCH /admin/agents/:id": () => [
    { visibility: "public" },
    { mcp_enabled: true },
    { approval_required_tools: ["a"] },
  ],
  "POST /teams": () => [{ id: unique("team"), ...withBilling }],
  "PATCH /teams/:id": () => [withBilling],
  "POST /workflows": () => [{ id: unique("flow"), ...billingStep }],
  "PATCH /workflows/:id": () => [billingStep],
  "POST /admin/workflows/:name/graph/nodes": () => [{ node_type: "agent", agent_id: "billing" }],
  "POST /components": () => [{ name: unique("team"), component_type: "team", ...published(withBilling) }],
  "POST /components/:id/configs": () => [published({ search_knowledge: true }), published({ tools: ["echo"] })],
  "POST /v1/agent-token": () => [{ agent: "billing" }],
  "POST /v1/org/roles": () => [{ name: unique("role"), scopes: ["data:read"] }],
  "PATCH /v1/org/roles/:name": () => [{ scopes: ["ci:read", "data:read"] }],
  "POST /v1/org/issuers": () => [{ ...BODIES["POST /v1/org/issuers"](), ceiling: ["data:read"] }],
  "PATCH /v1/org/approval-settings": () => [{ expiresInSeconds: 2_000_000 }],
  "POST /v1/policy/apply": () => [{ yaml: `version: 1\nagents: { ${unique("agent")}: { tools: [echo] } }` }],
  "POST /tasks": () => [{ title: "Mine", assignee: "billing" }],
  "PATCH /tasks/:id": () => [{ assignee: "billing" }, { repository: "acme/secrets" }],
};

/** Other things for the path to name than the route's sample resource. */
const TARGETS = {
  "POST /approvals/:id/resolve": async () =>
    (await requestScope(await org.key(["ci:read"]), "data:read", 600)).approvalId,
  "POST /v1/agents/:id/delegations": (borrower) => borrower.agent,
  "POST /schedules/:id/enable": async () => {
    const { id } = await owner.must("POST", "/schedules", BODIES["POST /schedules"]());
    return (await owner.must("POST", `/schedules/${id}/disable`)).id;
  },
};

// Deleting the org would leave nothing to go on with. tests/loans.test.ts covers it.
const routes = Object.values(ROUTES)
  .flat()
  .filter(({ kind, access, id }) => ["change", "write"].includes(kind) && access.scope && id !== "DELETE /v1/org");

const callsOf = (route) => [
  { route },
  ...(TARGETS[route.id] ? [{ route, target: TARGETS[route.id] }] : []),
  ...(GRABS[route.id]?.() ?? []).map((_, grab) => ({ route, grab })),
];
const calls = routes.flatMap(callsOf);
const changes = calls.filter(({ route }) => route.kind === "change");

function requestScope(by, scope, durationSeconds) {
  return by.must("POST", "/v1/me/scope-requests", { scope, reason: unique("reason"), durationSeconds });
}

/** It gives `lend`, which starts the loan and returns the client that holds it. */
function borrowing(client, lent) {
  async function lend() {
    for (const scope of lent) {
      // A scope that is held already cannot be asked for.
      const request = await requestScope(client, scope, LOAN_SECONDS).catch((error) => {
        expect(error.message).toContain("already hold");
      });
      if (request) await owner.must("POST", `/approvals/${request.approvalId}/resolve`, { status: "approved" });
    }
    return client;
  }
  return Object.assign(client, { lend });
}

async function newKey(scopes) {
  const { name: agent } = await owner.must("POST", "/admin/agents", { name: unique("agent"), allowed_tools: ["held"] });
  return Object.assign(await org.key(scopes, { agent }), { agent });
}

const member = async (own, lent) => borrowing(Object.assign(await org.memberWith(...own), { agent: "billing" }), lent);
const key = async (own, lent) => borrowing(await newKey([...PREREQUISITES, ...own]), lent);

async function delegatedToken() {
  const parent = await newKey(EVERY_SCOPE);
  const lend = () => delegate(parent, parent.agent, "held", EVERY_SCOPE, { expires_at: clock.in(LOAN_SECONDS) });
  return { lend, agent: "held" };
}

const allBut = (scopes) => [...HOLDINGS, ...PLAIN_SCOPES.filter((scope) => !scopes.includes(scope))];

/** Each says which calls it is tried on, and makes a borrower from the scopes of a sequence's routes. */
const BORROWERS = {
  "a member who borrows the routes' scopes": [calls, (entry) => member(allBut(entry), entry)],
  "a member who borrows all but the routes' scopes": [
    changes.filter(({ route }) => !route.id.startsWith("DELETE")),
    (entry) => member(entry, EVERY_SCOPE),
  ],
  "a key that borrows, or a delegated token,": [
    changes.filter(({ route }) => route.takesLoans),
    (entry, n) => (n % 2 ? delegatedToken() : key(allBut(entry), entry)),
  ],
};

async function prepare({ route, target, grab }, borrower) {
  const [method, path] = methodAndPath(route);
  const id = target ? await target(borrower) : await makeResource(org, route);
  const body = grab === undefined ? await BODIES[route.id]?.(owner, id) : GRABS[route.id]()[grab];
  return { id: route.id, send: (by) => by.send(method, fill(path, id), body) };
}

/** What a credential in this reply, if it has one, may do now. */
async function allowedBy({ body }) {
  const { token, apiKey, key } = body?.data ?? body ?? {};
  const secret = token ?? apiKey ?? key;
  if (typeof secret !== "string") return [];
  const allowed = [];
  for (const scope of ["tool:echo", "tool:held", "ci:read"])
    if ((await owner.as(secret).post("/v1/authorize", { scope })).body.data?.allowed) allowed.push(scope);
  return allowed;
}

const scopesOf = (sequence) => [...new Set(sequence.map(({ route }) => route.access.scope))];

const succeeded = new Set();

async function gainsOf(sequence, borrower) {
  const refused = [];
  for (const step of sequence) {
    const call = await prepare(step, borrower);
    if (!borrower.send || (await call.send(borrower)).status === 403) refused.push(call);
  }
  const before = await lastingRights(server, org.id, clock.now());

  const underLoan = await borrower.lend();
  const made = [];
  for (const call of refused) {
    const reply = await call.send(underLoan);
    expect(reply.status, `${call.id}: ${reply.text}`).toBeLessThan(500);
    if (reply.status < 300) made.push({ id: call.id, reply });
  }
  clock.advance(LOAN_SECONDS);

  const gains = [...(await lastingRights(server, org.id, clock.now()))].filter((fact) => !before.has(fact));
  for (const { id, reply } of made) {
    succeeded.add(id);
    gains.push(...(await allowedBy(reply)).map((scope) => `a credential from ${id}: ${scope}`));
  }
  return gains;
}

// The clock goes back after a test, which would start the loans again. Each test's borrowers are unused from then on.
test.each(Object.entries(BORROWERS))("%s leaves nothing behind", async (name, [pool, makeBorrower]) => {
  const orders = fc.sample(fc.shuffledSubarray(pool, { minLength: pool.length }), {
    seed: name.length,
    numRuns: Number(process.env.FUZZ_FACTOR ?? 1),
  });
  const gains = [];
  const sequences = orders.flatMap((order) =>
    times(Math.ceil(order.length / STEPS), (n) => order.slice(n * STEPS, (n + 1) * STEPS)),
  );
  for (const [n, sequence] of sequences.entries())
    gains.push(...(await gainsOf(sequence, await makeBorrower(scopesOf(sequence), n))));
  expect(gains).toEqual([]);
});

// A hook, and not a test that would fail when it is run alone.
afterAll(() => {
  expect([...succeeded], "A loan must stay useful").toEqual(
    expect.arrayContaining(["PATCH /agents/:id", "POST /v1/agents/:id/kill", "POST /tasks/:id/start"]),
  );
});
