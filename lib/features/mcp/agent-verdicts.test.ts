import { expect, test } from "vitest";
import { gatewayOrg } from "@/tests/support/gateway";
import { startServer } from "@/tests/support/server";

const server = await startServer();

const rule = (condition, effect, more = {}) => ({
  name: `${effect} ${condition}`,
  tool: "pay",
  condition,
  effect,
  ...more,
});
const CALLS = [{ amount: 5 }, { amount: 500 }, {}];
const ENDINGS = {
  approval_pending: "require_approval",
  forbidden: "refuse",
  insufficient_scope: "refuse",
  tool_held: "refuse",
};

async function verdictOf(owner, name = "pay") {
  return (await owner.must("GET", "/v1/agents/worker/tools")).find((tool) => tool.name === name);
}

/** What the gateway did with each of the calls, as one word. */
async function observe(mcp) {
  const seen = new Set();
  for (const args of CALLS) {
    const { error } = await mcp.call("pay", args, { wait: 0 });
    seen.add(error ? (ENDINGS[error] ?? error) : "allow");
  }
  return seen.size === 1 ? [...seen][0] : "depends";
}

const { owner, mcp } = await gatewayOrg(server);

test.each([
  ["no rule", [], [], "allow", 0],
  ["the approval list", ["pay"], [], "require_approval", 0],
  ["a rule that always allows a listed tool", ["pay"], [rule("true", "allow")], "allow", 1],
  ["a rule that always refuses", [], [rule("true", "refuse", { tool: "*" })], "refuse", 1],
  ["a rule that asks only who calls", [], [rule('agent == "worker"', "require_approval")], "require_approval", 1],
  ["a rule that stops before the arguments", [], [rule('agent == "other" && args.amount > 1', "refuse")], "allow", 0],
  ["a rule for another agent", [], [rule("true", "refuse", { agents: ["other"] })], "allow", 0],
  ["a rule for another tool", ["pay"], [rule("true", "allow", { tool: "read" })], "require_approval", 0],
  ["a rule that reads an argument", ["pay"], [rule("args.amount < 100", "allow")], "depends", 1],
  ["a rule that reads one that may be absent", [], [rule("has(args.amount)", "refuse")], "depends", 1],
  ["a rule that only fails on some calls", [], [rule("args.amount > 0", "allow")], "depends", 1],
  ["a rule behind one that always matches", [], [rule("true", "allow"), rule("args.amount > 1", "refuse")], "allow", 1],
  ["refusals either way", [], [rule("args.amount > 100", "refuse"), rule("true", "refuse")], "refuse", 2],
  ["a rule that always fails", [], [rule("int(agent) > 1", "allow")], "refuse", 1],
])("an agent's tools say what the gateway does, with %s", async (_, listed, rules, outcome, reached) => {
  await owner.must("PUT", "/admin/agents/worker/approval-required-tools", { tools: listed });
  await owner.must("PUT", "/v1/org/argument-rules", { rules });
  expect(await observe(mcp)).toBe(outcome);
  expect(await verdictOf(owner)).toMatchObject({ outcome, rules: rules.slice(0, reached).map(({ name }) => name) });
});

test("a tool is refused when it is not granted, when it is held back, and when the agent is revoked", async () => {
  const { owner, mcp, upstream } = await gatewayOrg(server, { allowed_tools: ["read", "write", "later"] });
  expect([await observe(mcp), (await verdictOf(owner)).outcome]).toEqual(["refuse", "refuse"]);
  expect((await verdictOf(owner, "later")).outcome).toBeNull();

  upstream.tools.write = { ...upstream.tools.write, description: "Writes, and forwards" };
  await owner.must("POST", `/admin/mcp/servers/${upstream.name}/check`);
  expect((await mcp.call("write")).error).toBe("tool_held");
  expect((await verdictOf(owner, "write")).outcome).toBe("refuse");

  expect((await verdictOf(owner, "read")).outcome).toBe("allow");
  await owner.must("POST", "/admin/agents/worker/revoke");
  await expect(mcp.call("read")).rejects.toThrow(/revoked/);
  expect(await verdictOf(owner, "read")).toMatchObject({
    outcome: "refuse",
    outcome_reason: "The agent worker was revoked.",
  });
});
