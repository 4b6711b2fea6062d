import { readFile } from "node:fs/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ROOT, startServer } from "@/tests/support/server";
import { toYaml } from "./export";
import { Change } from "./schemas";
import { readTree } from "./yaml-tree";

const server = await startServer();
const org = await server.newOrg();

const FILE = `version: 1
scopes:
  invoice:approve: { description: Approve an invoice }
roles:
  support:
    scopes: [org:read, "!data:delete", data:*, invoice:approve]
capability_roles:
  reader: { tools: &reading [search.web, files.read] }
groups:
  finance: { description: Money, tool_ceiling: *reading }
tool_ceiling: [search.*, files.*, pay]
agents:
  payer:
    display_name: Zoë's payer
    group: finance
    capability_roles: [reader]
    tools: ["*"]
    approval_required_tools: [pay]
    scope_ceiling: []
    visibility: unlisted
    search_knowledge: true
    temperature: 0.2
    max_tokens: 500
    reasoning_effort: low
    instructions: |
      Pay what is due.
      # Never twice.
  007: {}
  __proto__: {}
argument_rules:
  - { name: Large, tool: pay, condition: args.amount > 100, effect: refuse }
scope_mappings:
  POST /invoices/*: [invoice:approve]
`;

const v1 = (text) => `version: 1\n${text}`;
const plan = (client, yaml, more = {}) => client.must("POST", "/v1/policy/plan", { yaml, ...more });
const apply = (client, yaml, more = {}) => client.must("POST", "/v1/policy/apply", { yaml, ...more });
const exported = (client) => client.must("GET", "/v1/policy");
const summary = ({ changes }) => changes.map(({ action, kind, name }) => `${action} ${kind} ${name}`);
const trace = (id) =>
  server.sql(
    `SELECT epoch, event_sequence, (SELECT count(*) FROM audit_entries WHERE org_id = $1) AS entries,
      (SELECT count(*) FROM agents WHERE org_id = $1) AS agents FROM orgs WHERE id = $1`,
    [id],
  );

async function refusal(client, yaml, more = {}) {
  const { status, body } = await client.post("/v1/policy/apply", { yaml, ...more });
  const { message, details } = body.error ?? {};
  expect(message).toMatch(`Line ${details?.line}: `);
  return `${status} ${details.line}:${details.column} ${message} ${details.requiredScope ?? ""}`;
}

test("a plan leaves no trace, and says what applying then does", async () => {
  const before = await trace(org.id);
  const planned = await plan(org.owner, FILE);
  expect(await trace(org.id)).toEqual(before);
  expect(summary(planned)).toEqual([
    "create scope invoice:approve",
    "create role support",
    "create capability_role reader",
    "create group finance",
    "update tool_ceiling organization",
    "create agent 007",
    "create agent __proto__",
    "create agent payer",
    "create argument_rule Large",
    "create scope_mapping POST /invoices/*",
  ]);

  const { fingerprint } = planned;
  expect((await apply(org.owner, FILE, { fingerprint })).changes).toEqual(planned.changes);
  expect(await org.owner.must("GET", "/v1/agents/payer")).toMatchObject({
    allowed_tools: ["*"],
    roles: ["reader"],
    group_id: "finance",
    system_prompt: "Pay what is due.\n# Never twice.\n",
  });
  expect((await org.owner.must("GET", "/v1/org/roles/support")).scopes).toContain("!data:delete");
  expect((await org.owner.post("/v1/policy/apply", { yaml: FILE, fingerprint })).status).toBe(409);
  expect(await org.owner.must("GET", "/v1/audit/verify")).toMatchObject({ valid: true });
});

test("an export changes nothing where it came from, and makes the same policy elsewhere, even saved on Windows", async () => {
  const first = await exported(org.owner);
  const before = await trace(org.id);
  expect(await apply(org.owner, first.yaml, { prune: true, fingerprint: first.fingerprint })).toEqual({
    changes: [],
    notes: [],
    warnings: expect.any(Array),
  });
  expect(await trace(org.id)).toEqual(before);
  const other = await server.newOrg();
  await apply(other.owner, `\uFEFF${first.yaml.replaceAll("\n", "\r\n")}`);
  expect(await exported(other.owner)).toEqual(first);
});

test("any text survives an export", () => {
  const unit = fc.constantFrom(
    ..."a1 \n\r\t#:-!*&'\"|>\\é\u0085\u00a0\u2028\ufeff\x1f",
    "---",
    "null",
    "\n\n",
    "x".repeat(50),
  );
  fc.assert(
    fc.property(fc.string({ unit }), (text) => {
      const agents = { a: { instructions: text, tools: [text] } };
      expect(readTree(toYaml({ agents, last: { text } })).value).toEqual({ version: 1, agents, last: { text } });
    }),
    { numRuns: 300 },
  );
});

const bomb = [..."abcdefghi"].map(
  (key, i) =>
    `${key}: &n${i + 1} [${Array(9)
      .fill(i ? `*n${i}` : "x")
      .join()}]`,
);

test.each([
  ["", "400 1:1 .*empty"],
  [`\`\`\`yaml\n${v1("```")}`, "400 1:1 .*remove the ```"],
  ["version:\u00A01\nroles: {}", "400 1:1 .*no-break space"],
  ["version: 2", "400 1:1 .*version: must be 1"],
  [v1("roles:\n  a:\n    scopes:\n      - !data:delete\n      - data:*"), '400 5:9 .*write "!data:delete"'],
  [v1("roles: { a: { scopes: [*:*] } }"), '400 2:24 .*write "\\*:\\*"'],
  [v1("tool_ceiling:\n  - *"), '400 3:5 .*write "\\*"'],
  [v1("tool_ceiling:\nroles: {}"), "400 2:1 .*A value is missing"],
  [v1("agents:\n  a: {}\n  a: {}"), '400 4:3 .*"a" is already on line 3'],
  [v1("agents:\n\ta: {}"), "400 3:1 .*Tabs"],
  [v1("---\nversion: 1"), "400 2:1 .*second document"],
  [v1("agents:\n  a:\n    tool: []"), "400 4:5 .*agents.a.tool: is not a known field.* tools,"],
  [v1("agents:\n  a b: {}"), "400 3:3 .*must be made of letters"],
  [v1("agents:\n  a:\n    model: 4.5"), "400 4:5 .*put it in quotes"],
  [v1('agents:\n  a: { model: "\\0" }'), "400 3:8 .*NUL"],
  [v1(`a: ${"[".repeat(10_000)}`), "400 2:.*nested more than 32"],
  [v1("a: &a [*a]"), "400 2:8 .*inside the value"],
  [v1(bomb.join("\n")), "400 7:.*aliases written out"],
  [v1("\n".repeat(300_000)), "400 .*more than 300000 tokens"],
  [v1("roles:\n  fine: {}\n  a:\n    scopes:\n      - org:read\n      - agents:raed"), '400 7:9 .*"agents:read"'],
  [v1("roles:\n  owner: {}"), "409 3:3 .*already exists"],
  [v1("agents:\n  a:\n    group: nowhere"), "400 4:5 .*no group named"],
  [v1("agents:\n  a:\n    capability_roles: [reader, nope]"), "400 4:32 .*no capability role named"],
  [v1("scopes:\n  invoice:approve: { description: Other }"), "400 3:22 .*cannot be changed"],
  [v1("argument_rules:\n  - name: A\n    tool: pay\n    condition: 1 +\n    effect: refuse"), "400 5:5 .*condition"],
  [v1("scope_mappings:\n  GET /fine: []\n  nonsense: []"), "400 4:3 .*is no pattern"],
])("a fault gives its place, and nothing is applied: %#", async (yaml, expected) => {
  const before = await trace(org.id);
  expect(await refusal(org.owner, yaml)).toMatch(new RegExp(`^${expected}`));
  expect(await trace(org.id)).toEqual(before);
});

test("a file that is too long is refused unread", async () => {
  const { status, text } = await org.owner.post("/v1/policy/plan", { yaml: "[".repeat(2_000_001) });
  expect([status, text]).toEqual([400, expect.stringContaining("at most 2000000 characters")]);
});

test("the manual's example applies, and then changes nothing", async () => {
  const [, example] = /```yaml\n([^]*?)```/.exec(await readFile(`${ROOT}/docs/guides/policy.md`, "utf8"));
  const { owner } = await server.newOrg();
  expect(new Set((await apply(owner, example)).changes.map(({ kind }) => kind))).toEqual(
    new Set(Change.shape.kind.options),
  );
  expect((await plan(owner, example, { prune: true })).changes).toEqual([]);
});

test("each change needs what its own route needs, and nobody grants more than they hold", async () => {
  const manager = await org.memberWith("agent:*", "agents:read", "!agents:007:write", "tool:search.web");
  for (const [text, expected] of [
    ["roles: {}", "403 2:1 .* org:roles:read$"],
    ["scopes: { a:b: {} }", "403 2:11 .* org:roles:write$"],
    ["agents: { payer: { approval_required_tools: [] } }", "403 2:20 .* guardrails:write$"],
    ["agents: { payer: { display_name: P } }", "403 2:20 .* agents:.*write$"],
    ["agents: { 007: { max_steps: 3 } }", "403 2:18 .*!agents:007:write"],
    ["agents: { n: { visibility: public } }", "403 2:11 .* agents:.*run$"],
    ["agents: { n: { tools: [search.web, pay] } }", "403 2:36 .*would grant tool:pay"],
    ["tool_ceiling: null", "403 2:1 .*would grant"],
    ["scope_mappings: { GET /x: [] }", "403 2:1 .* guardrails:write$"],
    ["argument_rules: [{ name: Large, tool: pay, condition: 'true', effect: allow }]", "403 2:1 .* guardrails:write$"],
  ])
    expect(await refusal(manager, v1(text))).toMatch(new RegExp(`^${expected}`));
  expect((await manager.get("/v1/policy")).body.error.details.requiredScope).toBe("org:roles:read");

  const wide = await plan(manager, v1('agents: { n: { tools: ["*"] } }'));
  expect(wide).toMatchObject({ changes: [{ after: { tools: ["search.web"] } }], preview: null });
  expect(wide.notes.join()).toMatch(/limit "\*".*no preview.*admin:audit/);
});

test("a plan's preview names the recorded requests that applying then refuses", async () => {
  const own = await server.newOrg();
  const key = await own.key(["agents:read", "sessions:read"]);
  for (const path of ["/agents", "/sessions", "/sessions"]) await key.must("GET", path);
  const text = v1("agents: { worker: { scope_ceiling: [agents:read] } }\nscope_mappings: { GET /x: [] }");
  const { preview, notes } = await plan(own.owner, text);
  expect(preview.refused.rows).toMatchObject([{ subject: { id: key.id }, route: "GET /sessions", count: 2 }]);
  expect(notes.join()).toContain("does not cover");
  expect((await key.get("/sessions")).status).toBe(200);
  await apply(own.owner, text);
  expect([(await key.get("/sessions")).status, (await key.get("/agents")).status]).toEqual([403, 200]);
});

test("each change is audited as its own route audits it", async () => {
  const entries = await server.sql("SELECT action FROM audit_entries WHERE org_id = $1", [org.id]);
  expect(entries.map(({ action }) => action)).toEqual(
    expect.arrayContaining([
      "scope.created",
      "role.created",
      "capability_role.created",
      "group.ceiling_changed",
      "org.ceiling_changed",
      "agent.created",
      "agent.tools_changed",
      "agent.approval_list_changed",
      "agent.ceiling_changed",
      "argument_rules.changed",
      "scope_mappings.updated",
      "policy.applied",
    ]),
  );
});

test("an agent that the caller may not read is not exported, planned or pruned", async () => {
  const partial = await org.memberWith("agent:*", "org:roles:read", "agents:007:read");
  const { yaml } = await exported(partial);
  expect(yaml).toContain("007");
  expect(yaml).not.toContain("payer");
  expect(summary(await plan(partial, v1("agents: {}"), { prune: true }))).toEqual(["delete agent 007"]);
  const naming = async (name) => (await refusal(partial, v1(`agents: { ${name}: {} }`))).replaceAll(name, "");
  expect(await naming("payer")).toBe(await naming("ghost"));
});

test("only pruning deletes, and only in the sections that the file has", async () => {
  const text = v1(`scopes: {}
agents: { 007: {} }
groups: {}
argument_rules: [{ name: Small, tool: pay, condition: args.amount < 1, effect: refuse }]
scope_mappings: { GET /x: [] }`);
  expect(summary(await plan(org.owner, text))).toEqual(["create argument_rule Small", "create scope_mapping GET /x"]);
  const pruning = await plan(org.owner, text, { prune: true });
  expect(summary(pruning).filter((line) => line.startsWith("delete"))).toEqual([
    "delete group finance",
    "delete agent __proto__",
    "delete agent payer",
    "delete argument_rule Large",
    "delete scope_mapping POST /invoices/*",
  ]);
  expect(pruning.notes.join("\n")).toMatch(/its keys.*payer[^]*stay: invoice:approve/);
  expect(await refusal(org.owner, v1("\nroles: {}"), { prune: true })).toMatch(/^409 3:1 .*is in use/);
  const orphaned = v1("capability_roles: {}\nagents: { payer: { capability_roles: [reader] } }");
  expect(await refusal(org.owner, orphaned, { prune: true })).toMatch(/^400 3:39 .*would delete "reader"/);
});

test("a file that grants nothing in the end is not refused on the way", async () => {
  const own = await server.newOrg();
  await apply(
    own.owner,
    v1(`roles: { a: { scopes: ["!data:read"] }, b: { scopes: ["!data:write"] }, c: { scopes: [data:read, data:write] } }
capability_roles: { one: { tools: [mail] }, two: { tools: [mail, pay] } }
groups: { tight: { tool_ceiling: [] }, loose: {} }
agents: { mover: { group: tight, tools: [pay] }, swapper: { capability_roles: [one] } }`),
  );
  await own.invitation(["a", "b", "c"]);
  const manager = await own.memberWith("agent:*", "agents:read", "org:roles:*");
  const text = v1(`roles: { a: { scopes: ["!data:write"] }, b: { scopes: ["!data:read"] } }
capability_roles: { one: { tools: [] }, two: { tools: [mail] } }
groups: { tight: { tool_ceiling: null } }
agents: { mover: { group: loose, tools: [] }, swapper: { capability_roles: [two] } }`);
  expect((await apply(manager, text)).changes).toHaveLength(7);
  expect((await plan(own.owner, text)).changes).toEqual([]);
});
