// The gateway, /v1/authorize, explain and who-can give one answer, for each kind of caller and each kind of tool.
import { expect, test } from "vitest";
import { delegate } from "./support/delegations";
import { connect, gatewayOrg } from "./support/gateway";
import { runOrg } from "./support/runs";
import { startServer } from "./support/server";
import { tool } from "./support/upstream";

const server = await startServer();
const served = Object.fromEntries(["read", "write", "pay", "wipe", "mail"].map((name) => [name, tool(name)]));
const worker = { allowed_tools: ["read", "pay", "wipe", "mail"], approval_required_tools: ["pay", "watched"] };
const { org, owner } = await runOrg(server, worker, served);

// `read` is a server's tool too, so that agent is offered as `agent.read`.
for (const name of ["helper", "watched", "outside", "read"])
  await owner.must("POST", "/admin/agents", { name, mcp_enabled: true });
await org.agent("child");
await owner.must("PUT", "/v1/agents/child/scopes", { scopes: ["tool:read", "tool:pay", "agents:helper:run"] });
await owner.must("PUT", "/admin/org/ceiling", {
  tools: ["read", "write", "pay", "mail", "helper", "watched", "agent.read"],
});
await owner.must("PUT", "/v1/org/argument-rules", {
  rules: [{ name: "no-bulk", tool: "mail", agents: ["worker"], condition: "has(args.all)", effect: "refuse" }],
});

const TOOLS = [...Object.keys(served), "helper", "watched", "outside", "agent.read"];
const ALL = ["tool:*", "agents:run"];

async function callers() {
  const ofKey = (key) => [key, { type: "agent_key", id: key.id }];
  const wide = await org.key([...ALL, "agent:delegate"]);
  const member = await org.memberWith(...ALL, "!tool:mail");
  const token = await delegate(wide, "worker", "child", ALL);
  const issuer = await org.issuer({ ceiling: ["tool:read", "tool:write", "agents:helper:run"] });
  return [
    ["a wide key", ["read", "pay", "mail", "helper", "agent.read"], ...ofKey(wide)],
    ["a key for tools", ["read", "pay", "mail"], ...ofKey(await org.key(["tool:*"]))],
    [
      "a key with denials",
      ["pay", "mail", "agent.read"],
      ...ofKey(await org.key([...ALL, "!tool:read", "!tool:helper"])),
    ],
    [
      "a member",
      ["read", "write", "pay", "helper", "watched", "agent.read"],
      member,
      { type: "member", id: member.id },
    ],
    ["a delegated token", ["read", "pay", "helper"], token, { type: "delegated_token", id: token.made.id }],
    [
      "an issuer's token",
      ["read", "write", "helper"],
      await issuer.sign({ sub: "u", scopes: ALL }),
      { type: "issuer", id: issuer.id },
    ],
  ];
}

test.each(await callers())("%s may call %j, whoever is asked", async (_, expected, caller, subject) => {
  const mcp = await connect(caller);
  const explains = async (target) => (await owner.must("POST", "/v1/access/explain", { subject, ...target })).allowed;
  const isListed = async (target) =>
    (await owner.must("POST", "/v1/access/who-can", target)).holders.some((holder) => holder.subject.id === subject.id);
  const ways = {
    list: async (name) => (await mcp.names()).includes(name),
    call: async (name) => (await mcp.call(name, { message: "x" }, { wait: 0 })).error !== "insufficient_scope",
    authorize: (name) => caller.may(`tool:${name}`),
    "explain a tool": (name) => explains({ tool: name }),
    "explain a scope": (name) => explains({ scope: `tool:${name}` }),
    "who-can a tool": (name) => isListed({ tool: name }),
    "who-can a scope": (name) => isListed({ scope: `tool:${name}` }),
  };
  for (const [way, allows] of Object.entries(ways)) {
    const answers = await Promise.all(TOOLS.map(allows));
    expect
      .soft(
        TOOLS.filter((_, index) => answers[index]),
        way,
      )
      .toEqual(expected);
  }
  expect([await caller.may("tool:*"), await explains({ scope: "tool:*" })]).toEqual([false, false]);
});

test("/v1/authorize says whether an approval or a rule may still apply to this caller", async () => {
  const [key, member] = [await org.key(["tool:*"]), await org.memberWith("tool:*")];
  const ask = (caller, name) => caller.must("POST", "/v1/authorize", { scope: `tool:${name}` });
  expect(await ask(key, "read")).toMatchObject({ allowed: true, needsApproval: false, hasRules: false });
  expect(await ask(key, "pay")).toMatchObject({
    needsApproval: true,
    reason: expect.stringContaining("approval list"),
  });
  expect(await ask(key, "mail")).toMatchObject({
    hasRules: true,
    reason: expect.stringContaining("rule on arguments"),
  });
  expect(await ask(member, "mail")).toMatchObject({ allowed: true, needsApproval: false, hasRules: false });
  expect(await ask(key, "write")).toEqual({
    allowed: false,
    layer: "agent's tools",
    matchedScope: null,
    reason: "tool:write is not granted by the agent's tools.",
  });
});

test("a service that names its organization refuses another's key that has the same custom scope", async () => {
  const keys = [];
  for (const one of [org, await server.newOrg()]) {
    await one.owner.must("POST", "/v1/scopes", { resource: "invoice", action: "approve" });
    keys.push((await one.key(["invoice:approve"])).with({ "x-tenant-id": org.id }));
  }
  const replies = await Promise.all(keys.map((key) => key.post("/v1/authorize", { scope: "invoice:approve" })));
  expect(replies).toMatchObject([{ status: 200, body: { data: { allowed: true } } }, { status: 403 }]);
});

test.each(await callers())(
  "explain and who-can tell %s of approvals and rules as /v1/authorize does",
  async (_, tools, caller, subject) => {
    for (const name of tools) {
      const { needsApproval, hasRules, reason } = await caller.must("POST", "/v1/authorize", { scope: `tool:${name}` });
      const explained = await owner.must("POST", "/v1/access/explain", { subject, tool: name });
      const { holders } = await owner.must("POST", "/v1/access/who-can", { tool: name });
      expect(explained).toMatchObject({ needsApproval, hasRules });
      expect(holders.find((holder) => holder.subject.id === subject.id)).toMatchObject({ needsApproval, hasRules });
      for (const words of ["rule on arguments", "approval list.", "no tool"])
        expect(explained.reason.includes(words), words).toBe(reason.includes(words));
    }
  },
);

test("a registered tool that the gateway does not serve is refused by all, and an unknown name is left to scopes", async () => {
  const { org, owner, upstream, key, mcp } = await gatewayOrg(server);
  const subject = { type: "agent_key", id: key.id };
  const answersFor = async (name) => [
    await key.must("POST", "/v1/authorize", { scope: `tool:${name}` }),
    await owner.must("POST", "/v1/access/explain", { subject, tool: name }),
    await owner.must("POST", "/v1/access/explain", { subject, scope: `tool:${name}` }),
    await owner
      .must("POST", "/v1/access/who-can", { tool: name })
      .then(({ total, note }) => ({ allowed: total > 0, reason: note })),
  ];
  expect(await answersFor("read")).toMatchObject(Array(4).fill({ allowed: true }));
  Object.assign(upstream.tools, { read: tool("Reads more"), fresh: tool("Is new") });
  delete upstream.tools.write;
  await mcp.names();

  for (const [name, error, allowed, words] of [
    ["read", "tool_held", false, "has changed"],
    ["write", "tool_removed", false, "no longer offers"],
    ["fresh", "unknown_tool", false, "is new"],
    ["mine", "unknown_tool", true, "The gateway has no tool named mine."],
  ]) {
    expect((await mcp.call(name)).error).toBe(error);
    expect(await answersFor(name)).toMatchObject(Array(4).fill({ allowed, reason: expect.stringContaining(words) }));
  }

  // Somebody who may not call a tool learns nothing of its state.
  const outsider = await org.key(["tool:pay"]);
  expect((await outsider.must("POST", "/v1/authorize", { scope: "tool:read" })).reason).not.toContain("changed");
  upstream.tools.read = tool("Reads");
  await mcp.names();
  expect(await answersFor("read")).toMatchObject(Array(4).fill({ allowed: true }));
});
