import { describe, expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { postForm, runOrg, streamed } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();

const RUNS = "/agents/worker/runs";
const GATED = { approval_required_tools: ["pay"] };
const names = (events) => events.map(({ event }) => event);

describe.each(["open-ai", "claude"])("on a backend of the kind %s", (kind) => {
  test("a blocking run uses a tool, and counts its tokens", async () => {
    const { owner, model, upstream, run, poll } = await runOrg(server, { system_prompt: "Be brief." });
    await owner.must("PATCH", "/admin/llm/local", { kind });
    const output = await run('call read {"id":7}');
    expect(output).toMatchObject({
      status: "COMPLETED",
      agent_id: "worker",
      content: 'Results: {"id":7}',
      model: "small",
      model_provider: "local",
      tools: [{ tool_name: "read", tool_args: { id: 7 }, result: '{"id":7}', tool_call_error: false }],
      metrics: { input_tokens: 20, output_tokens: 10, total_tokens: 30 },
    });
    expect(output.messages.map(({ role }) => role)).toEqual(["user", "assistant", "tool", "assistant"]);
    expect(model.requests[0]).toMatchObject({ system: "Be brief.", tools: ["pay", "read", "write"] });
    expect(upstream.calls).toEqual([{ name: "read", arguments: { id: 7 } }]);
    expect(await poll(output)).toEqual(output);
  });

  test("a streamed run says what it does, in AgentOS's order", async () => {
    const { owner, caller } = await runOrg(server);
    await owner.must("PATCH", "/admin/llm/local", { kind });
    const events = await streamed(caller, RUNS, { message: "call read" });
    expect(names(events).join(" ")).toBe(
      "RunStarted ModelRequestStarted ModelRequestCompleted ToolCallStarted ToolCallCompleted ModelRequestStarted RunContent RunContent ModelRequestCompleted RunContentCompleted RunCompleted",
    );
    expect(events.map(({ event_index }) => event_index)).toEqual([...events.keys()]);
    expect(events.at(-1)).toMatchObject({
      content: "Results: {}",
      metrics: { total_tokens: 30 },
      run_id: events[0].run_id,
      session_id: events[0].session_id,
    });
  });

  test("a failure of the backend is retried if it may pass, and otherwise ends the run with its cause", async () => {
    const { owner, caller, model, run } = await runOrg(server);
    await owner.must("PATCH", "/admin/llm/local", { kind, api_key: "sk-secret" });
    model.script = () => (model.requests.length < 3 ? { status: 429, headers: { "retry-after": "0" } } : "At last");
    expect(await run("Hello")).toMatchObject({ status: "COMPLETED", content: "At last" });

    model.script = () => ({ status: 401, text: "The key sk-secret is wrong" });
    expect(await run("Hello")).toMatchObject({
      status: "ERROR",
      content: "The backend local failed with HTTP 401: The key … is wrong",
    });
    expect(model.requests).toHaveLength(4);

    model.script = () => ({
      pieces: (async function* () {
        yield "Half";
        throw new Error("Died");
      })(),
    });
    expect((await streamed(caller, RUNS, { message: "Hello" })).at(-1)).toMatchObject({
      event: "RunError",
      content: expect.stringContaining("local failed"),
    });
  });
});

test("what keeps a run from starting is a 4xx that says what to do, and leaves no session", async () => {
  const { org, owner, caller } = await runOrg(server);
  await org.agent("lost", { backend: "other" });
  await owner.must("POST", "/admin/agents/worker/revoke");
  const refusal = async (path, fields) => {
    const { status, text } = await postForm(caller, path, { message: "Hello", ...fields });
    return `${status} ${text}`;
  };
  expect(await refusal("/agents/lost/runs")).toMatch(/^409 .*no chat backend named .*other.*POST \/admin\/llm/);
  expect(await refusal(RUNS)).toMatch(/^403 .*revoked/);
  expect(await refusal("/agents/nobody/runs")).toMatch(/^404 .*Agent not found/);
  expect(await refusal("/agents/client/runs", { message: "" })).toMatch(/^422 .*"message".*is required/);
  expect(await refusal("/agents/client/runs", { message: "a\0b" })).toMatch(/^400 .*NUL/);
  expect(await refusal("/agents/client/runs", { stream: "perhaps" })).toMatch(/^422 .*true or false/);
  expect(await refusal("/agents/client/runs", { metadata: "{" })).toMatch(/^422 .*not valid JSON/);
  await owner.must("DELETE", "/admin/llm/local");
  expect(await refusal("/agents/client/runs")).toMatch(/^409 .*No model backend is configured/);
  expect(await owner.must("GET", "/sessions")).toEqual([]);
});

test("a run sees its session's history, up to history_limit", async () => {
  const { owner, model, run } = await runOrg(server);
  const { session_id } = await run("one", { session_id: "" });
  const historyOf = async (message, more = {}) => (
    await run(message, { session_id, ...more }),
    model.requests.at(-1).history
  );
  expect(await historyOf("two")).toEqual(["one", "Echo: one"]);
  await owner.must("PATCH", "/admin/agents/worker", { history_limit: 2 });
  expect(await historyOf("three")).toEqual(["two", "Echo: two"]);
  expect(await historyOf("four", { add_history_to_context: "False" })).toEqual([]);
  await owner.must("PATCH", "/admin/agents/worker", { history_limit: 0 });
  expect(await historyOf("five")).toEqual([]);
  await expect(run("six", { session_id, of: "/agents/client" })).rejects.toThrow("a session of another agent");
});

describe("attached files", async () => {
  const { caller, model, run } = await runOrg(server);
  const PNG = Buffer.from("89504e470d0a1a0a", "hex");
  async function upload(...files) {
    const form = new FormData();
    form.set("message", "Read this. ");
    for (const file of files) form.append("files", file);
    await streamed(caller, RUNS, form);
    return model.requests.at(-1);
  }

  const TEXT = "Größe: 5 €\nnaïve";
  const utf16 = Buffer.from(TEXT, "utf16le");
  test.each([
    ["UTF-8", Buffer.from(TEXT)],
    ["UTF-8 with a mark and CRLF", Buffer.from(`\ufeff${TEXT.replace("\n", "\r\n")}`)],
    ["decomposed accents", Buffer.from(TEXT.normalize("NFD"))],
    ["UTF-16", Buffer.concat([Buffer.from([0xff, 0xfe]), utf16])],
    ["UTF-16 with no mark", utf16],
    ["big-endian UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(TEXT.replace("€", "\x80"), "latin1")],
  ])("text in %s reaches the model as the same text", async (_, bytes) => {
    expect((await upload(new File([bytes], "größe.csv", { type: "application/vnd.ms-excel" }))).message).toBe(
      `Read this. The file "größe.csv":\n\n${TEXT}`,
    );
  });

  test("an image goes as an image, whether uploaded or inside a field", async () => {
    const part = { type: "image_url", image_url: { url: `data:image/png;base64,${PNG.toString("base64")}` } };
    expect((await upload(new File([PNG], "shot"))).body.messages[0].content).toContainEqual(part);
    await run("Look", { images: JSON.stringify([{ content: PNG.toString("base64") }]) });
    expect(model.requests.at(-1).body.messages[0].content).toContainEqual(part);
  });

  test("what cannot be read is refused by name", async () => {
    await expect(upload(new File([Buffer.from("PK\x03\x04\0\0\x01")], "all.zip"))).rejects.toThrow(
      /400: .*all.zip.*not supported/,
    );
    await expect(upload(new File([Buffer.from("cff0e8e2e5f2", "hex")], "cyrillic.txt"))).rejects.toThrow(
      "saved as UTF-8",
    );
    await expect(upload(...times(21, () => new File(["a"], "a.txt")))).rejects.toThrow("at most 20");
    await expect(run("Look", { images: '[{"url":"https://images.example/a.png"}]' })).rejects.toThrow(
      "reads no URL or path",
    );
    await expect(upload(...times(201, () => new File(["a"], "a.txt")))).rejects.toThrow("at most 200 fields");
    await expect(upload(new File([Buffer.alloc(26 * 2 ** 20)], "big.txt"))).rejects.toThrow("413");
    expect((await caller.with({ "content-type": "multipart/form-data; boundary=x" }).post(RUNS, "broken")).status).toBe(
      400,
    );
  });
});

test("whatever a model writes can be stored", async () => {
  const { model, run, poll } = await runOrg(server, GATED);
  model.script = ({ results }) => (results.length > 0 ? "a\0b\ud800" : { calls: [["a\0b", { "\0": "\ud800" }]] });
  expect((await poll(await run("Hello"))).status).toBe("COMPLETED");
});
