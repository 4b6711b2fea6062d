// Random sequences of API calls by callers who are not owners. After each call, whatever anybody has gained must be
// something that its maker held.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Guard } from "@/lib/guard/guard";
import { decide } from "@/lib/scopes/decide";
import { withoutLoans } from "@/lib/scopes/loans";
import { needOf } from "@/lib/scopes/need";
import { logIn, PASSWORD, PREREQUISITES, unique } from "../support/org";
import { clock, startServer } from "../support/server";

const server = await startServer();
const guard = new Guard(server.app.platform);

const POWERS = [
  "org:roles:write",
  "org:members:write",
  "auth:admin",
  "admin:config",
  "agent:manage",
  "approvals:write",
  "agent:delegate",
  "agents:a:run",
];
const GRANTS = ["data:read", "data:delete", "data:*", "agents:run", "sessions:read", "tool:*", "tool:pay", "tool:mail"];
const DENIALS = ["!data:delete", "!agents:b:run", "!tool:pay"];
const AGENTS = ["a", "b", "c"];

const NEEDS = [
  ...["read", "delete", "write"].map((action) => needOf("data", undefined, action)),
  ...AGENTS.map((id) => needOf("agents", id, "run")),
  ...["sessions:read", "tool:pay", "tool:mail", "auth:admin", "approvals:write", "agent:delegate", "config:read"].map(
    (text) => {
      const [resource, action] = text.split(":");
      return needOf(resource, undefined, action);
    },
  ),
];

async function allowedTo({ headers }, { withLoans = true } = {}) {
  const { principal } = await guard.identify({ method: "GET", header: (name) => headers[name] }).catch(() => ({}));
  if (!principal || principal.endsAt <= clock.now()) return [];
  const authority = withLoans ? principal.authority : withoutLoans(principal.authority);
  return NEEDS.filter((need) => decide(authority, need).allowed).map(({ text }) => text);
}

const pick = (list, n) => list[n % list.length];
const among = (world, kind, n) =>
  pick(
    world.callers.filter((one) => one.kind === kind),
    n,
  );

/** Each throws if it is refused. `n` picks what it acts on. */
const CALLS = {
  editRole: ({ roles }, by, { n, scopes, hasPrerequisites }) =>
    by.must("PATCH", `/v1/org/roles/${pick(roles, n)}`, {
      scopes: [...(hasPrerequisites ? PREREQUISITES : ["org:read"]), ...scopes],
    }),
  async createRole({ roles }, by, { scopes: offered }) {
    const scopes = ["org:read", ...offered];
    roles.push((await by.must("POST", "/v1/org/roles", { name: unique("role"), scopes })).name);
  },
  setRoles: (world, by, { n, m }) =>
    by.must("PATCH", `/v1/org/members/${among(world, "member", n + 2).id}`, {
      roles: m % 2 ? [world.roles.at(-1)] : [...new Set([pick(world.roles, m), pick(world.roles, n)])],
    }),
  async invite(world, by, { n }) {
    const { token, email } = await world.org.invitation([pick(world.roles, n)], undefined, by);
    const { id } = await server.anonymous.must("POST", "/auth/accept-invitation", {
      token,
      name: "Test",
      password: PASSWORD,
    });
    world.add("member", Object.assign(await logIn(server.url, email), { id }));
  },
  async issueKey(world, by, { n, scopes }) {
    const agent = pick(AGENTS, n);
    world.add("key", await world.org.key(scopes, { by, agent }), { by, agent });
  },
  async rotate(world, by, { n, scopes }) {
    const { id, agent } = among(world, "key", n);
    world.add(
      "key",
      world.org.keyClient(await by.must("POST", `/agent-api-keys/${id}/rotate`, { scopes, gracePeriodSeconds: 60 })),
      { by, agent },
    );
  },
  setCeiling: (_, by, { n, m, scopes }) =>
    by.must("PUT", `/v1/agents/${pick(AGENTS, n)}/scopes`, { scopes: m % 3 === 0 ? null : scopes }),
  setTools: (_, by, { n, m }) =>
    by.must("PATCH", `/admin/agents/${pick(AGENTS, n)}`, { allowed_tools: pick([["*"], ["pay"], ["mail"]], m) }),
  async mintToken(world, by) {
    world.add("token", await world.org.agentToken("a", by), { agent: "a" });
  },
  async addIssuer(world, by, { scopes }) {
    world.add("jwt", await (await world.org.issuer({ ceiling: scopes }, by)).sign({ scopes: GRANTS }));
  },
  async lend(world, by, { n, m }) {
    const borrower = among(world, m % 2 ? "key" : "member", n);
    const request = {
      scope: pick([...GRANTS, "config:read", "auth:admin"], m),
      reason: unique("reason"),
      durationSeconds: 600,
    };
    const { approvalId } = await borrower.must("POST", "/v1/me/scope-requests", request);
    await by.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
  },
  async delegate(world, by, { n, scopes }) {
    const agent = pick(AGENTS, n);
    const { token } = await by.must("POST", `/v1/agents/${by.agent ?? "a"}/delegations`, {
      child_agent_id: agent,
      scopes: by.kind === "member" && n % 2 ? ["tool:mail"] : scopes,
    });
    world.add("token", by.as(token), { agent });
  },
};

/** A token draws on its maker for as long as it lives, so it may carry a loan. Nothing else may. */
const MAY_PASS_LOANS = ["delegate", "mintToken"];

async function populate([first, second]) {
  const org = await server.newOrg();
  const world = {
    org,
    roles: [
      await org.role(["org:read", "sessions:read", "agents:run"]),
      await org.role(["!data:delete"]),
      await org.role(["org:read", "data:*"]),
    ],
    callers: [],
    add: (kind, client, { by, agent } = {}) =>
      world.callers.push(Object.assign(client, { kind, agent, sponsor: by?.sponsor ?? by })),
  };
  for (const name of AGENTS) await org.owner.must("POST", "/admin/agents", { name, allowed_tools: ["mail"] });
  for (const scopes of [first, second]) world.add("member", await org.memberWith(...POWERS, ...scopes));
  world.add("member", await org.member(world.roles[0]));
  world.add("member", await org.member(world.roles[1], world.roles[2]));
  const [by] = world.callers;
  world.add("key", await org.key([...POWERS, "org:read", ...first], { by, agent: "a" }), { by, agent: "a" });
  for (const agent of ["b", "c"]) {
    world.add("key", await org.key(["data:*", "agents:run"], { agent }), { agent });
    await org.owner.must("PUT", `/v1/agents/${agent}/scopes`, { scopes: ["ci:read"] });
  }
  return world;
}

/** What each agent may call in a run, then what each credential may do. */
async function survey({ org, callers }) {
  const agents = await org.owner.must("GET", "/v1/agents");
  const tools = agents.map(({ allowed_tools: has }) =>
    ["pay", "mail"].filter((name) => has.includes(name) || has.includes("*")),
  );
  return [
    ...tools.map((names) => names.map((name) => `tool:${name}`)),
    ...(await Promise.all(callers.map((one) => allowedTo(one)))),
  ];
}

/** An auth:admin key issues with its sponsor's rights. */
async function heldBy(by, name) {
  const own = await allowedTo(by, { withLoans: MAY_PASS_LOANS.includes(name) });
  const isSponsored = ["issueKey", "rotate"].includes(name) && by.sponsor && own.includes("auth:admin");
  return isSponsored ? [...own, ...(await allowedTo(by.sponsor, { withLoans: false }))] : own;
}

test("no sequence of calls leaves anybody with more than their granters held", async () => {
  const denials = fc.subarray(DENIALS, { maxLength: 1 });
  const held = fc.tuple(fc.subarray(GRANTS, { minLength: 3, maxLength: 5 }), denials).map((parts) => parts.flat());
  const offered = fc.subarray([...GRANTS, "auth:admin", "agent:delegate", "config:read"], {
    minLength: 1,
    maxLength: 2,
  });
  const index = fc.noBias(fc.nat(1000));
  const step = fc.record({
    name: fc.noBias(fc.constantFrom(...Object.keys(CALLS))),
    // Mostly the two members and the key that hold the powers, so that many calls succeed.
    actor: fc.noBias(fc.oneof({ arbitrary: fc.constantFrom(0, 1, 4), weight: 3 }, index)),
    n: index,
    m: index,
    scopes: fc.tuple(offered, denials).map((parts) => parts.flat()),
    hasPrerequisites: fc.boolean(),
    // It offers something that the actor holds, in place of `scopes`.
    isModest: fc.boolean(),
  });
  const widened = new Set();

  async function holds(start, steps) {
    const world = await populate(start);
    let before = await survey(world);
    for (const { name, actor, ...rest } of steps) {
      const by = pick(world.callers, actor);
      const held = await heldBy(by, name);
      if (rest.isModest && held.length > 0) rest.scopes = [pick(held, rest.m)];
      await CALLS[name](world, by, rest).catch((error) => expect(error.message).toMatch(/ gave 4\d\d: /));
      const after = await survey(world);
      after.forEach((allowed, n) => {
        const gained = allowed.filter((need) => !before[n]?.includes(need));
        if (gained.length > 0) widened.add(name);
        expect(
          gained.filter((need) => !held.includes(need)),
          `${name} ${JSON.stringify(rest)} by a ${by.kind}, for a ${world.callers[n - AGENTS.length]?.kind ?? "run"}`,
        ).toEqual([]);
      });
      before = after;
    }
  }

  await fc.assert(fc.asyncProperty(fc.tuple(held, held), fc.array(step, { minLength: 60, maxLength: 60 }), holds), {
    seed: 8,
    numRuns: 8 * Number(process.env.FUZZ_FACTOR ?? 1),
    endOnFailure: true,
  });
  expect(Object.keys(CALLS).filter((name) => !widened.has(name))).toEqual(["createRole"]);
});
