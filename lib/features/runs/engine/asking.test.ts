import { beforeEach, describe, expect, test } from "vitest";
import { obedient } from "@/tests/support/model";
import { addModel, runOrg, streamed } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { text, tool } from "@/tests/support/upstream";

const PNG = Buffer.from("\x89PNG\r\n\x1a\n a picture", "latin1").toString("base64");
const image = (data = PNG) => ({ type: "image", data, mimeType: "image/jpeg" });

let result;
const server = await startServer();
const { org, owner, caller, model, upstream, run, proceed, pending, decide } = await runOrg(
  server,
  { approval_required_tools: ["pay"] },
  { read: tool("Reads", () => result), pay: tool("Pays") },
);
await owner.must("POST", "/teams", { id: "crew", members: ["worker"] });

beforeEach(() => {
  model.script = obedient;
  model.requests.length = 0;
});
const last = () => model.requests.at(-1);

describe("a model's settings", () => {
  const settings = { temperature: 0, max_tokens: 500, reasoning_effort: "low" };
  async function sent(of, fields = {}) {
    await run("Hi", { of, ...fields });
    const { temperature, max_tokens, reasoning_effort } = last().body;
    return { temperature, max_tokens, reasoning_effort };
  }

  test.each([
    ["agents", {}],
    ["teams", { members: ["worker"] }],
  ])("of %s are sent, shown, cleared and rolled back", async (type, more) => {
    const id = `tuned-${type}`;
    const of = `/${type}/${id}`;
    expect((await owner.must("POST", `/${type}`, { id, ...more, ...settings })).settings).toMatchObject(settings);
    expect(await sent(of)).toEqual(settings);
    await owner.must("PATCH", of, { temperature: null, reasoning_effort: null });
    expect([await sent(of), await sent(of, { version: 1 })]).toEqual([{ max_tokens: 500 }, settings]);
    await owner.must("POST", `/components/${id}/configs/1/set-current`);
    expect(await sent(of)).toEqual(settings);
    await owner.must("POST", `/components/${id}/configs`, {
      stage: "published",
      config: { model: { id: "small", temperature: 1 } },
    });
    expect(await sent(of), "Agno's spelling").toEqual({ temperature: 1 });
    for (const bad of [{ temperature: 2.1 }, { max_tokens: 0 }, { reasoning_effort: "lots" }])
      expect((await owner.patch(of, bad)).status).toBe(422);
  });

  test("are set by the admin API", async () => {
    expect(await owner.must("POST", "/admin/agents", { name: "filed", ...settings })).toMatchObject(settings);
  });

  test("that the model refuses are named in the reply", async () => {
    await owner.must("POST", "/agents", { id: "warm", temperature: 0.7 });
    model.script = ({ body }) =>
      "temperature" in body ? { status: 400, text: "Unsupported parameter: 'temperature'" } : "Hi";
    expect(await run("Hi", { of: "/agents/warm" })).toMatchObject({
      status: "COMPLETED",
      ignored_settings: ["temperature"],
    });
  });
});

describe("an answer that is not whole", () => {
  const HALF = { text: "Do not refund unle", finish: "length" };

  test.each(["length", "content_filter", "refusal", "error"])(
    "ends in %s: the run says so, and makes no call",
    async (finish) => {
      model.script = () => ({ ...HALF, finish, calls: [["read", {}]] });
      const ended = await run("Hi");
      expect(ended).toMatchObject({ status: "ERROR", finish_reason: finish, tools: [] });
      expect([ended.messages.at(-1).content, upstream.calls]).toEqual([HALF.text, []]);
    },
  );

  test("is told in the same words on each native kind of backend", async () => {
    const native = await addModel(org, { name: "native" });
    native.script = () => HALF;
    await owner.must("POST", "/agents", { id: "brief", backend: "native" });
    for (const kind of ["open-ai-responses", "claude", "google"]) {
      await owner.must("PATCH", "/admin/llm/native", { kind });
      const events = await streamed(caller, "/agents/brief/runs", { message: "Hi" });
      const endings = [await run("Hi", { of: "/agents/brief" }), events.at(-1)];
      expect(endings, kind).toMatchObject([{ status: "ERROR", finish_reason: "length" }, { finish_reason: "length" }]);
    }
    native.script = () => ({ ...HALF, finish: "paused" });
    for (const kind of ["claude", "google"]) {
      await owner.must("PATCH", "/admin/llm/native", { kind });
      expect(await run("Hi", { of: "/agents/brief" }), kind).toMatchObject({ status: "ERROR", finish_reason: "error" });
    }
  });

  test("is an error in a stream, and is no part of the session's history", async () => {
    model.script = () => HALF;
    const events = await streamed(caller, "/agents/worker/runs", { message: "Hi", session_id: "cut" });
    expect(events.at(-1)).toMatchObject({ event: "RunError", finish_reason: "length" });
    await run("Again", { session_id: "cut" });
    expect(last().history).toEqual([]);
  });

  test("is passed on by no team, workflow, schedule, eval or invocation", async () => {
    const cutOff = expect.stringContaining("cut off at its token limit");
    model.script = (request) => (request.message === "Go" ? HALF : obedient(request));
    expect(
      await run('call delegate_task_to_member {"member_id":"worker","task":"Go"}', { of: "/teams/crew" }),
    ).toMatchObject({
      tools: [{ tool_call_error: true, result: cutOff }],
      member_responses: [{ status: "ERROR", finish_reason: "length" }],
    });
    const config = { steps: [{ agent_id: "worker" }, { agent_id: "worker" }] };
    await owner.must("POST", "/components", { name: "line", component_type: "workflow", stage: "published", config });
    expect(await run("Go", { of: "/workflows/line" })).toMatchObject({
      status: "ERROR",
      content: cutOff,
      step_results: [{ success: false }],
    });
    const schedule = { name: "n", cron_expr: "", endpoint: "/agents/worker/runs", payload: { message: "Go" } };
    const { id } = await owner.must("POST", "/schedules", schedule);
    expect(await owner.must("POST", `/schedules/${id}/trigger`)).toMatchObject({
      status: "failed",
      error: cutOff,
      output: null,
    });
    const spec = { eval_type: "accuracy", agent_id: "worker", input: "Go", expected_output: "No" };
    expect(await owner.post("/eval-runs", spec)).toMatchObject({ status: 502, text: cutOff });
    expect((await owner.post("/api/v1/agents/worker/invoke", { message: "Go" })).text).toEqual(cutOff);
    expect(JSON.stringify(model.requests.map(({ body }) => body))).not.toContain(HALF.text);
  });
});

describe("a tool's result", () => {
  test.each([
    [{ ...text("Found 1"), structuredContent: { id: 7 } }, 'Found 1\n{"id":7}'],
    [{ ...text('{ "id": 7 }'), structuredContent: { id: 7 } }, '{ "id": 7 }'],
    [{ ...text("Seven"), structuredContent: { result: "Seven" } }, "Seven"],
    [{ content: [image("AAAA")] }, "[An image, which is not passed on: it is not a PNG, JPEG, GIF or WebP]"],
  ])("%j reads as %j", async (given, read) => {
    result = given;
    expect((await run("call read")).content).toBe(`Results: ${read}`);
  });

  test("has its images shown to the model, also after a pause, and to nobody else", async () => {
    result = { content: Array.from({ length: 21 }, () => image()) };
    const paused = await run("call read\ncall pay");
    await decide((await pending())[0].id);
    model.script = () => "Seen";
    const ended = await proceed(paused);
    expect(JSON.stringify(last().body).split(`data:image/png;base64,${PNG}`)).toHaveLength(21);
    expect(ended.tools[0].result).toMatch(/^\[Image 1: image\/png\].*limit of 20 images/s);
    expect(JSON.stringify([paused, ended, await server.sql("SELECT state FROM runs")])).not.toContain(PNG);
  });
});

describe("a session that outgrows the window", () => {
  const long = (n) => `${n} ${"word ".repeat(600)}`;
  async function sessionOf(turns) {
    const session_id = crypto.randomUUID();
    model.script = () => "Noted";
    for (let n = 0; n < turns; n++) await run(long(n), { session_id });
    return { session_id };
  }
  const TOO_LONG = { status: 400, text: "This model's maximum context length is 2048 tokens." };

  test("loses its older history when the model refuses it, and fails only if the message alone is too long", async () => {
    const session = await sessionOf(4);
    model.script = ({ history }) => (history.length > 2 ? TOO_LONG : "Fits");
    expect(await run("Hi", session)).toMatchObject({ content: "Fits", dropped_history: 6 });
    expect(last().history).toEqual([long(3), "Noted"]);
    model.script = () => TOO_LONG;
    expect(await run("Hi", session)).toMatchObject({
      status: "ERROR",
      content: expect.stringContaining("context length"),
    });
    expect(last().history).toEqual([]);
  });

  test("loses it beforehand if the backend says how large its window is", async () => {
    const session = await sessionOf(3);
    await owner.must("PATCH", "/admin/llm/local", { context_window: 3200 });
    expect(await run("Hi", session)).toMatchObject({ dropped_history: 2 });
    expect([model.requests.length, last().history]).toEqual([4, [long(1), "Noted", long(2), "Noted"]]);
  });
});
