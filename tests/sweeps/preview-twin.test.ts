// A preview against the truth: make the change, send the same requests again, and see which verdicts turn.
import fc from "fast-check";
import { expect, test } from "vitest";
import { addUpstream, connect } from "@/tests/support/gateway";
import { PREREQUISITES } from "@/tests/support/org";
import { startServer } from "@/tests/support/server";
import { tool } from "@/tests/support/upstream";

const server = await startServer();

const GRANTS = [
  "agent_os:admin",
  "agents:read",
  "agents:a:read",
  "agents:b:*",
  "sessions:read",
  "data:*",
  "data:read",
  "tool:*",
  "tool:read",
];
const DENIALS = ["!agents:a:read", "!data:delete", "!tool:write", "!sessions:read"];
const scopes = fc
  .tuple(fc.subarray(GRANTS, { minLength: 2 }), fc.subarray(DENIALS, { maxLength: 1 }))
  .map((parts) => parts.flat());
const roleScopes = fc
  .tuple(fc.constantFrom(PREREQUISITES, PREREQUISITES, ["org:read"]), scopes)
  .map((parts) => parts.flat());
const orNone = (arbitrary) => fc.option(arbitrary, { freq: 3 });
const tools = orNone(fc.subarray(["read", "write"]));

const get = (path) => async (caller) => (await caller.status(path)) !== 403;
const may = (scope) => (caller) => caller.may(scope);
const call = (name) => async (caller) =>
  !(await (caller.mcp ??= await connect(caller)).call(name).catch(() => ({ isError: true }))).isError;

const PROBES = [
  ["GET /agents", get("/agents")],
  ["GET /agents/{id}", get("/agents/a")],
  ["GET /agents/{id}", get("/agents/b")],
  ["GET /sessions", get("/sessions")],
  ["POST /v1/authorize", may("agents:read")],
  ["POST /v1/authorize", may("data:*")],
  ["POST /mcp", call("read")],
  ["POST /mcp", call("write")],
];

async function populate(start) {
  const org = await server.newOrg();
  const { owner } = org;
  await addUpstream(org, { read: tool("Reads"), write: tool("Writes") });
  await owner.must("POST", "/admin/groups", { name: "crew" });
  for (const name of ["a", "b"])
    await owner.must("POST", "/admin/agents", { name, allowed_tools: ["*"], group_id: "crew" });
  const role = await org.role(start.role);
  const [member, key, issuer] = [
    await org.member(role),
    await org.key(start.key, { agent: "a" }),
    await org.issuer({ ceiling: start.issuer }),
  ];
  await owner.must("PUT", "/v1/agents/a/scopes", { scopes: start.ceiling });
  await owner.must("PUT", "/admin/org/ceiling", { tools: start.tools });
  const token = await issuer.sign({ sub: "somebody", scopes: start.claim });
  return { org, owner, role, issuer, callers: { member, agent_key: key, issuer: token } };
}

/** For each kind of change: its new value, what to preview, and how to make it. */
const CHANGES = {
  role: [
    roleScopes,
    ({ role }, scopes) => ({ name: role, scopes }),
    ({ owner }, { name, scopes }) => owner.must("PATCH", `/v1/org/roles/${name}`, { scopes }),
  ],
  member: [
    fc.subarray(["viewer", "member", "approver"], { minLength: 1 }),
    ({ callers }, roles) => ({ id: callers.member.id, roles }),
    ({ owner }, { id, roles }) => owner.must("PATCH", `/v1/org/members/${id}`, { roles }),
  ],
  rotation: [
    scopes,
    ({ callers }, scopes) => ({ keyId: callers.agent_key.id, scopes }),
    async ({ org, owner, callers }, { keyId, scopes }) => {
      callers.agent_key = org.keyClient(await owner.must("POST", `/agent-api-keys/${keyId}/rotate`, { scopes }));
    },
  ],
  agent_ceiling: [
    orNone(scopes),
    (_, scopes) => ({ agent: "a", scopes }),
    ({ owner }, { scopes }) => owner.must("PUT", "/v1/agents/a/scopes", { scopes }),
  ],
  agent_tools: [
    fc.subarray(["read", "write"]),
    (_, tools) => ({ agent: "a", tools }),
    ({ owner }, { tools }) => owner.must("PATCH", "/admin/agents/a", { allowed_tools: tools }),
  ],
  issuer_ceiling: [
    scopes,
    ({ issuer }, scopes) => ({ id: issuer.id, scopes }),
    ({ owner }, { id, scopes }) => owner.must("PATCH", `/v1/org/issuers/${id}`, { ceiling: scopes }),
  ],
  group_ceiling: [
    tools,
    (_, tools) => ({ name: "crew", tools }),
    ({ owner }, { tools }) => owner.must("PUT", "/admin/groups/crew/ceiling", { tools }),
  ],
  org_ceiling: [
    tools,
    (_, tools) => ({ tools }),
    ({ owner }, { tools }) => owner.must("PUT", "/admin/org/ceiling", { tools }),
  ],
};

function sendAll({ callers }) {
  const each = Object.entries(callers).flatMap(([type, caller]) =>
    PROBES.map(([route, probe]) => ({ row: `${type} ${route}`, caller, probe })),
  );
  return Promise.all(each.map(async ({ row, caller, probe }) => ({ row, allowed: await probe(caller) })));
}

function sum(entries) {
  const counts = {};
  for (const [row, count] of entries) counts[row] = (counts[row] ?? 0) + count;
  return counts;
}

test("a preview equals what happens after the change", async () => {
  const start = fc.record({
    role: roleScopes,
    key: scopes,
    issuer: scopes,
    claim: scopes,
    ceiling: orNone(scopes),
    tools,
  });
  const change = fc.oneof(...Object.entries(CHANGES).map(([type, [value]]) => fc.tuple(fc.constant(type), value)));
  const seen = { refused: 0, allowed: 0 };

  async function holds(start, changes) {
    const world = await populate(start);
    let before = await sendAll(world);
    for (const [index, [type, value]] of changes.entries()) {
      const [, describe, make] = CHANGES[type];
      const preview = await world.owner.must("POST", "/v1/access/preview", { type, ...describe(world, value) });
      await make(world, describe(world, value));
      const after = await sendAll(world);
      for (const [side, allowed] of [
        ["refused", false],
        ["allowed", true],
      ]) {
        // Every request has been sent once before each change so far.
        const real = after
          .filter((now, n) => now.allowed === allowed && before[n].allowed !== allowed)
          .map(({ row }) => [row, index + 1]);
        const rows = preview[side].rows.filter(({ subject }) => subject.name !== "operator@example.com");
        expect(
          sum(rows.map(({ subject, route, count }) => [`${subject.type} ${route}`, count])),
          `${side} by ${type}`,
        ).toEqual(sum(real));
        seen[side] += real.length;
      }
      before = after;
    }
  }

  await fc.assert(fc.asyncProperty(start, fc.array(change, { minLength: 6, maxLength: 6 }), holds), {
    seed: 8,
    numRuns: 5 * Number(process.env.FUZZ_FACTOR ?? 1),
    endOnFailure: true,
  });
  expect(Math.min(seen.refused, seen.allowed)).toBeGreaterThan(10);
});
