import { setImmediate } from "node:timers/promises";
import { beforeEach, describe, expect, test } from "vitest";
import { obedient } from "@/tests/support/model";
import { postForm, runOrg, streamed } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { checkAnswer } from "./output-schema";

const server = await startServer();
const { org, owner, caller, model, run, poll, proceed, pending, decide } = await runOrg(server, {
  allowed_tools: ["pay"],
  approval_required_tools: ["pay"],
});
await owner.must("POST", "/agents", { id: "greeter", instructions: "Greet {name} on {plan}, {unknown} {a b}" });
await owner.must("POST", "/teams", { id: "crew", members: ["greeter"] });
await owner.must("POST", "/components", {
  name: "line",
  component_type: "workflow",
  stage: "published",
  config: { steps: [{ agent_id: "greeter" }] },
});

beforeEach(() => void (model.script = obedient));

const json = JSON.stringify;
const last = () => model.requests.at(-1);
const start = (fields) => postForm(caller, "/agents/worker/runs", { message: "Hi", stream: false, ...fields });
const delegation = (task) => `call delegate_task_to_member ${json({ member_id: "greeter", task })}`;

describe("output_schema", () => {
  const properties = { city: { type: "string" }, id: { $ref: "#/$defs/Id" } };
  const schema = { title: "Place", type: "object", properties, required: ["city"], $defs: { Id: { type: "integer" } } };
  const output_schema = json(schema);

  test("an answer that fits is an object with all its digits, also when stored or streamed", async () => {
    model.script = () => '```json\n{"city": "Oslo", "id": 9007199254740993}\n```';
    const reply = await start({ output_schema });
    expect(reply.body).toMatchObject({ status: "COMPLETED", content: { city: "Oslo" }, content_type: "Place" });
    expect(reply.text).toContain('"id":9007199254740993');
    expect(last().system).toContain('"required":["city"]');
    expect((await poll(reply.body)).content).toMatchObject({ city: "Oslo" });

    const wrapped = json({ type: "json_schema", json_schema: { name: "place", schema } });
    const fields = { message: "Hi", output_schema: wrapped, use_json_schema: "True" };
    const events = await streamed(caller, "/agents/worker/runs", fields);
    expect(events.filter((event) => "content" in event)).toMatchObject([
      { event: "RunContent", content: { city: "Oslo" }, content_type: "dict" },
      { event: "RunCompleted", content: { city: "Oslo" }, content_type: "dict" },
    ]);
  });

  test.each([
    ["I can't help with that.", "it is not JSON"],
    ['Not {"city":"Oslo"}, surely', "it is not JSON"],
    ["{}", "must have required property 'city'"],
    ['{"city":"Oslo","id":"7"}', "/id must be integer"],
  ])("the answer %s is an error", async (answer, fault) => {
    model.script = () => answer;
    const ended = await run("Hi", { output_schema: json({ ...schema, $async: true }) });
    expect(ended).toMatchObject({ status: "ERROR", content: expect.stringContaining(fault), content_type: "str" });
    expect(ended.messages.at(-1).content).toBe(answer);
  });

  test("it lasts through a pause, and binds a team's leader but no member", async () => {
    const paused = await run("call pay", { output_schema });
    await decide((await pending())[0].id);
    expect((await proceed(paused)).content).toContain("does not fit output_schema");
    model.script = (request) => (request.results.length > 0 ? '{"city":"Oslo"}' : obedient(request));
    expect(await run(delegation("Go"), { of: "/teams/crew", output_schema })).toMatchObject({
      content: { city: "Oslo" },
      member_responses: [{ status: "COMPLETED", content: expect.not.stringContaining("Schema") }],
    });
  });

  test.each([
    [{ type: "array" }],
    [{ type: "object", required: "city" }],
    [{ type: "object", $ref: "#/$defs/Missing" }],
    [{ type: "object", properties: { a: { pattern: "(" } } }],
  ])("the schema %j is refused", async (bad) =>
    expect(await start({ output_schema: json(bad) })).toMatchObject({
      status: 400,
      text: expect.stringContaining("output_schema"),
    }),
  );

  test("a check that would never end is stopped, and runs apart from the requests", async () => {
    const { platform } = server.app;
    const slow = { schema: { properties: { a: { pattern: "^(a+)+$" } } }, contentType: "dict" };
    const checking = checkAnswer(platform, org.id, slow, json({ a: `${"a".repeat(60)}!` }));
    expect(await Promise.race([checking, setImmediate("other work")])).toBe("other work");
    expect(await checking).toEqual({ fault: expect.stringContaining("could not be checked") });
    expect(await checkAnswer(platform, org.id, slow, json({ a: "aa" }))).toEqual({ json: '{"a":"aa"}' });
  });
});

describe("dependencies and session_state", () => {
  const of = "/agents/greeter";

  test("they fill in the instructions and the message, and are otherwise shown only if asked for", async () => {
    const fields = {
      of,
      dependencies: '{"name":"{plan}","id":9007199254740993}',
      session_state: json({ plan: ["gold"] }),
    };
    await run("About {id}", fields);
    expect(last()).toMatchObject({
      system: 'Greet {plan} on ["gold"], {unknown} {a b}',
      message: "About 9007199254740993",
    });
    await run("Hi", { ...fields, add_dependencies_to_context: "true", add_session_state_to_context: "true" });
    expect(last().system).toContain('<session_state>\n{"plan":["gold"]}\n</session_state>');
    expect(last().message).toBe(`Hi\n\n<additional context>\n${fields.dependencies}\n</additional context>`);
  });

  test("members and steps get them, but a model cannot ask for one by its name", async () => {
    const dependencies = json({ name: "Ann", token: "secret" });
    model.script = (request) =>
      request.message === "Go" ? obedient({ ...request, message: delegation("{token}") }) : obedient(request);
    expect((await run("Go", { of: "/teams/crew", dependencies })).content).toMatch(/Greet Ann .*: \{token\}$/);
    expect((await run("Hi", { of: "/workflows/line", dependencies })).content).toContain("Greet Ann");
  });

  test("filling in is bounded", async () =>
    expect(await run("{a}".repeat(200), { dependencies: json({ a: "x".repeat(10_000) }) })).toMatchObject({
      status: "ERROR",
      content: expect.stringContaining("limit of 1000000"),
    }));

  test("state is merged into the session's, and reaches no other user and nobody who is denied sessions", async () => {
    const issuer = await org.issuer();
    const [ann, bob] = [
      await issuer.sign({ sub: "ann", scopes: ["agents:run"] }),
      await issuer.sign({ sub: "bob", scopes: ["agents:run"] }),
    ];
    const session = { of, session_id: "cart", user_id: "ann", add_history_to_context: false };
    await run("Hi", { ...session, by: ann, session_state: json({ name: "Ann", cart: { tea: 1 } }) });
    const merged = { name: "Ann", cart: { tea: 1, jam: 2 } };
    expect(await run("Hi", { ...session, by: ann, session_state: json({ cart: { jam: 2 } }) })).toMatchObject({
      content: expect.stringContaining("Greet Ann"),
      session_state: merged,
    });
    await expect(run("{cart}", { ...session, by: bob })).rejects.toThrow("404");

    const by = await org.key(["agents:run", "!sessions:read"], { agent: "client" });
    const denied = await run("{cart}", {
      ...session,
      by,
      session_state: json({ plan: "free" }),
      add_session_state_to_context: true,
    });
    expect(denied.session_state).toEqual({ plan: "free" });
    expect(json(last().body)).not.toMatch(/Ann|tea/);
    expect((await owner.must("GET", "/sessions/cart")).session_state).toEqual({ ...merged, plan: "free" });
  });
});

describe("knowledge_filters", async () => {
  await owner.must("POST", "/agents", { id: "reader", search_knowledge: true });
  const documents = { a: { team: "Sales", year: 2024 }, b: { team: "legal", year: 2026 }, c: { 'x" || true': 1 } };
  for (const [name, metadata] of Object.entries(documents))
    await owner.must("POST", "/knowledge/content", { name, text_content: "Refund policy", metadata: json(metadata) });

  async function found(filter) {
    const message = 'call search_knowledge_base {"query":"refund","filters":{"team":"legal"}}';
    const { content } = await run(message, { of: "/agents/reader", knowledge_filters: json(filter) });
    return [...content.matchAll(/"source":"(\w)"/g)]
      .map(([, name]) => name)
      .sort()
      .join("");
  }
  const is = (op, key, value) => ({ op, key, value });

  test("an empty filter finds all", () => expect.poll(() => found({})).toBe("abc"));

  test.each([
    [{ team: "Sales" }, "a"],
    [is("EQ", 'x" || true', 1), "c"],
    [[is("GT", "year", 2020), is("NEQ", "team", "legal")], "a"],
    [{ op: "OR", conditions: [is("CONTAINS", "team", "sal"), is("STARTSWITH", "team", "le")] }, "ab"],
    [{ op: "NOT", condition: { op: "IN", key: "year", values: [2024, 2025] } }, "bc"],
    [[is("CONTAINS", "team", ".*")], ""],
    [{ op: "IN", key: "year", values: [] }, ""],
  ])("%j finds %j, whatever the model asks for", async (filter, names) => expect(await found(filter)).toBe(names));

  test.each([json(is("LIKE", "team", "s")), json([{ op: "OR", conditions: [] }]), "EQ({'key': 'team'})", "7"])(
    "%s is refused, and not dropped",
    async (knowledge_filters) =>
      expect((await start({ knowledge_filters })).text).toMatch(/"detail".*knowledge_filters/),
  );
});

describe("a field that is ignored", () => {
  const fields = { debug_mode: "true", dependencies: json({ unused: 1 }) };
  const ignored_fields = ["dependencies", "debug_mode"];

  test("is named in the reply, the stream and the stored run", async () => {
    expect(await run("Hi")).not.toHaveProperty("ignored_fields");
    expect(await poll(await run("Hi", fields))).toMatchObject({ ignored_fields });
    expect(await run("Hi", { ...fields, background: true })).toMatchObject({ status: "PENDING", ignored_fields });
    const events = await streamed(caller, "/agents/worker/runs", { message: "Hi", ...fields });
    expect([events[0], events.at(-1)]).toMatchObject([{ ignored_fields }, { ignored_fields }]);
    expect(await run("Hi", { of: "/workflows/line", output_schema: json({ type: "object" }) })).toMatchObject({
      status: "COMPLETED",
      ignored_fields: ["output_schema"],
    });
  });

  test("is named for a continuation, and in a schedule's history", async () => {
    const paused = await run("call pay", fields);
    await decide((await pending())[0].id);
    expect((await proceed(paused, { fork: true })).ignored_fields).toEqual([...ignored_fields, "fork"]);
    const payload = { message: "Hi", ...fields, dependencies: { unused: 1 } };
    const { id } = await owner.must("POST", "/schedules", {
      name: "n",
      cron_expr: "",
      endpoint: "/agents/worker/runs",
      payload,
    });
    expect(await owner.must("POST", `/schedules/${id}/trigger`)).toMatchObject({ status: "success", ignored_fields });
  });
});
