import { describe, expect, test } from "vitest";
import { addUpstream } from "@/tests/support/gateway";
import { runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { tool } from "@/tests/support/upstream";

const server = await startServer();

async function shopOrg() {
  const { org, owner } = await runOrg(server);
  await addUpstream(org, { "crm.refund": tool("Refunds"), "crm.lookup": tool("Looks up") });
  for (const name of ["billing", "support"]) await org.agent(name);
  const [{ name: backend }] = await owner.must("GET", "/admin/llm");
  return { org, owner, backend };
}

const brief = ({ warnings }) => warnings.map(({ line, path, suggestion }) => [line, path, suggestion]);

describe("a plan", () => {
  test("warns of each name that matches nothing, and applies all the same", async () => {
    const { owner, backend } = await shopOrg();
    const yaml = `version: 1
roles:
  desk:
    scopes: [agents:fresh:run, "!agents:biling:read", tool:search.web, teams:nothing:read]
capability_roles:
  reader: { tools: [crm.lokup, crm.*] }
groups:
  crew: { tool_ceiling: [cmr.*] }
tool_ceiling: ["*", zzz]
agents:
  fresh:
    backend: ${backend}x
    tools:
      - crm.refund
      - crm.refnd
    approval_required_tools: [crm.refudn, save_memory]
    scope_ceiling: [tool:crm.lookpu]
argument_rules:
  - { name: Big, tool: crm.refunds, agents: [suport, fresh], condition: "true", effect: refuse }
`;
    const plan = await owner.must("POST", "/v1/policy/plan", { yaml });
    expect(brief(plan)).toEqual([
      [4, "roles.desk.scopes", null],
      [4, "roles.desk.scopes", "!agents:billing:read"],
      [6, "capability_roles.reader.tools", "crm.lookup"],
      [8, "groups.crew.tool_ceiling", "crm.*"],
      [9, "tool_ceiling", null],
      [12, "agents.fresh.backend", backend],
      [15, "agents.fresh.tools", "crm.refund"],
      [16, "agents.fresh.approval_required_tools", "crm.refund"],
      [17, "agents.fresh.scope_ceiling", "tool:crm.lookup"],
      [19, "argument_rules.Big.tool", "crm.refund"],
      [19, "argument_rules.Big.agents", "support"],
    ]);
    expect(plan.warnings.at(-1).message).toBe('There is no agent named "suport". Did you mean "support"?');
    expect((await owner.must("POST", "/v1/policy/apply", { yaml })).warnings).toEqual(plan.warnings);
    expect(await owner.must("POST", "/v1/policy/plan", { yaml })).toMatchObject({
      changes: [],
      warnings: plan.warnings,
    });
  });

  test("warns of what it breaks outside the file, and not of what was wrong there before", async () => {
    const { owner } = await shopOrg();
    const rules = [{ name: "Big", tool: "gone", agents: ["billing"], condition: "true", effect: "refuse" }];
    await owner.must("PUT", "/v1/org/argument-rules", { rules });
    const yaml = "version: 1\nagents: { support: {}, worker: {} }";
    expect(brief(await owner.must("POST", "/v1/policy/plan", { yaml, prune: true }))).toEqual([
      [null, "argument_rules.Big.agents", null],
    ]);
  });
});

describe("an editor's draft", async () => {
  const { org, owner } = await shopOrg();
  const check = (draft, by = owner) => by.must("POST", "/v1/policy/warnings", draft);
  const rule = (condition, at) => ({
    name: `R${at}`,
    tool: "crm.refund",
    effect: "refuse",
    ...(typeof condition === "string" ? { condition } : condition),
  });
  const lastRule = async (conditions) => {
    const { warnings } = await check({ rules: conditions.map(rule) });
    return warnings
      .filter(({ path }) => path.startsWith(`rules.${conditions.length - 1}.`))
      .map(({ message }) => message);
  };

  test.each([
    "false",
    "1 > 2",
    "args.amount > 5 && !true",
    "args.amount > 100 && args.amount < 50",
    "args.amount > 100 && 100 >= args.amount",
    "args.kind == 'a' && args.kind in ['b', 'c']",
    "!has(args.amount) && args.amount > 1",
    "args.urgent && !args.urgent",
    "tool == 'crm.lookup'",
    { agents: ["billing"], condition: "agent == 'support'" },
  ])("%j is never true", async (condition) => {
    expect(await lastRule([condition])).toEqual([expect.stringContaining("its condition is false")]);
  });

  test.each([
    [["true", "args.amount > 100"], '"R0"'],
    [["args.amount>100", "(args.amount > 100)"], '"R0"'],
    [["has(args.amount) && args.amount > 100", "args.amount >= 1000 && args.urgent"], '"R0"'],
    [[{ tool: "crm.*", condition: "args.to.endsWith('.com')" }, "args.to.endsWith('.com') && args.amount < 5"], '"R0"'],
    [["args.amount < 0", "args.amount > 10", "args.amount == -1 || args.amount == 11"], '"R0" or "R1"'],
    [
      [
        { agents: ["billing"], condition: "true" },
        { agents: ["support"], condition: "true" },
        { agents: ["billing", "support"], condition: "args.a" },
      ],
      '"R0" or "R1"',
    ],
  ])("the last of %j is shadowed", async (conditions, by) => {
    expect(await lastRule(conditions)).toEqual([
      `This rule can never fire: every call that it would match is settled first by ${by}.`,
    ]);
  });

  test.each([
    [["args.amount > 1000", "args.amount > 100"]],
    [["args.amount > 100", "args.amount >= 100"]],
    [["args.amount > 100", "args.amount > 1000 || args.urgent"]],
    [["args.amount > 100 && args.urgent", "args.amount > 1000"]],
    [["args.id > 9007199254740993", "args.id > 9007199254740992"]],
    [["args.amount >= 100 && args.amount <= 100"]],
    [["args.kind != 'a' && args.kind != 'b' && agent != ''"]],
    [[{ agents: ["billing"], condition: "true" }, "true"]],
    [["true", { tool: "crm.*", condition: "true" }]],
  ])("the last of %j can fire", async (conditions) => {
    expect(await lastRule(conditions)).toEqual([]);
  });

  test("a name inside a condition is checked too", async () => {
    expect(await lastRule(["agent == 'biling'"])).toEqual([
      'There is no agent named "biling". Did you mean "billing"?',
    ]);
  });

  test("conditions with endless cases are answered, with nothing concluded", async () => {
    const endless = Array.from({ length: 25 }, (_, n) => `(args.a${n} || args.b${n})`).join(" && ");
    const { warnings } = await check({
      rules: Array.from({ length: 100 }, (_, at) => rule(`args.n == ${at} && ${endless}`, at)),
    });
    expect(warnings).toEqual([]);
  });

  test("nothing is told of what the caller is denied or cannot list", async () => {
    const scopes = ["agents:biling:run", "agents:billing:run", "agents:secret:run", "tool:crm.refnd"];
    expect(brief(await check({ scopes }))).toEqual([
      [null, "scopes.0", "agents:billing:run"],
      [null, "scopes.2", null],
      [null, "scopes.3", "tool:crm.refund"],
    ]);
    const denials = ["!agents:billing:read", "!agents:secret:read", "!tool:crm.refund"];
    expect(brief(await check({ scopes }, await org.memberWith("agent:inspect", "agents:read", ...denials)))).toEqual([
      [null, "scopes.0", null],
      [null, "scopes.3", null],
    ]);
  });
});
