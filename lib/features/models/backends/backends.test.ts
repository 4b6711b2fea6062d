import { expect, onTestFinished, test, vi } from "vitest";
import { PRESETS } from "@/components/models/backends/presets";
import { orgData } from "@/lib/platform/org-access";
import { serveHttp } from "@/tests/support/loopback";
import { letterCounts, obedient } from "@/tests/support/model";
import { addModel, runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { getBackend } from "./backends";
import { baseUrlOf } from "./connection";
import { embeddingModelOf } from "./providers";

const server = await startServer();

test("a key is stored encrypted, sent to its backend, never returned, and never sent to a new URL unasked", async () => {
  const org = await server.newOrg();
  const { owner } = org;
  const model = await addModel(org, { api_key: "sk-secret" });
  expect(await owner.must("POST", "/admin/llm/local/test")).toMatchObject({ ok: true, error: null });
  expect(model.requests[0].headers.authorization).toBe("Bearer sk-secret");
  const shown = await owner.get("/admin/llm");
  expect(shown.body).toMatchObject([{ name: "local", kind: "open-ai", has_api_key: true, capabilities: ["chat"] }]);
  expect(shown.text + JSON.stringify(await server.sql("SELECT * FROM backends, audit_entries"))).not.toContain(
    "sk-secret",
  );

  const url = `${model.url}/v1/`;
  expect((await owner.patch("/admin/llm/local", { url })).text).toContain("must be given again");
  await owner.must("PATCH", "/admin/llm/local", { url, kind: "claude", api_key: "sk-other" });
  expect((await owner.must("POST", "/admin/llm/local/test")).ok).toBe(true);
  expect(model.requests.at(-1).headers["x-api-key"]).toBe("sk-other");
});

test("no kind of backend takes a key or an address from the server's own environment", async () => {
  const org = await server.newOrg();
  const model = await addModel(org, { capabilities: ["chat", "embed"] });
  const trap = await serveHttp((_req, res) => res.end());
  model.key = "the server's";
  for (const maker of ["OPENAI", "ANTHROPIC", "GOOGLE_GENERATIVE_AI", "GEMINI"]) {
    vi.stubEnv(`${maker}_API_KEY`, model.key);
    vi.stubEnv(`${maker}_BASE_URL`, trap.url);
  }
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const kind of ["open-ai", "open-ai-responses", "claude", "google"])
    for (const capability of ["chat", "embed"]) {
      await org.owner.must("PATCH", "/admin/llm/local", { kind, capabilities: [capability] });
      expect((await org.owner.must("POST", "/admin/llm/local/test")).error).toContain("HTTP 401");
    }
  expect(trap.requests).toEqual([]);
});

test("each of the console's presets passes the test, at its provider's path and with its key", async () => {
  const org = await server.newOrg();
  const model = await addModel(org);
  model.key = "sk-secret";
  const names = {
    OpenAI: "gpt-6-sol",
    Anthropic: "claude-opus-5-5",
    Google: "gemini-3-pro",
    OpenRouter: "google/gemini-3-pro",
  };
  const paths = {};
  for (const [title, { kind, url, urlExample }] of Object.entries(PRESETS)) {
    const path = new URL(baseUrlOf({ kind, url: url || urlExample })).pathname;
    const settings = { kind, model: names[title] ?? "small", capabilities: ["chat", "embed"] };
    await org.owner.must("PATCH", "/admin/llm/local", { ...settings, url: model.url + path, api_key: model.key });
    expect(await org.owner.must("POST", "/admin/llm/local/test"), title).toMatchObject({
      ok: true,
      passed_steps: ["answer", "tool_call", "tool_result", "embed"],
      warnings: [],
    });
    paths[title] = model.requests.at(-1).url;
  }
  expect(paths).toEqual({
    OpenAI: "/v1/responses",
    Anthropic: "/v1/messages",
    Google: "/v1beta/models/gemini-3-pro:streamGenerateContent?alt=sse",
    Azure: "/openai/v1/responses",
    OpenRouter: "/api/v1/chat/completions",
    Ollama: "/v1/chat/completions",
    vLLM: "/v1/chat/completions",
  });
});

test("the test says which step failed, and warns of a model that calls no tool or counts no tokens", async () => {
  const org = await server.newOrg();
  const model = await addModel(org, { capabilities: ["chat", "embed"] });
  const tryOut = () => org.owner.must("POST", "/admin/llm/local/test");
  const refusal = { status: 400, text: "No" };
  model.script = () => ({ status: 404, text: "No model named small" });
  expect(await tryOut()).toMatchObject({
    ok: false,
    failed_step: "answer",
    error: `The backend local failed with HTTP 404: No model named small (Check the model's name, the kind, and that the API is at ${model.url}/v1)`,
  });
  model.script = ({ tools }) => (tools.length > 0 ? refusal : "OK");
  expect(await tryOut()).toMatchObject({
    failed_step: "tool_call",
    passed_steps: ["answer"],
    error: "It answers, but not when it is offered a tool. The backend local failed with HTTP 400: No",
  });
  model.script = (request) => (request.results.length > 0 ? refusal : obedient(request));
  expect(await tryOut()).toMatchObject({ ok: false, failed_step: "tool_result" });
  model.script = () => ({ text: "OK", usage: null });
  expect(await tryOut()).toMatchObject({
    ok: true,
    passed_steps: ["answer", "embed"],
    warnings: [expect.stringContaining("no token counts"), expect.stringContaining("did not call the tool")],
  });
  model.embed = () => refusal;
  expect(await tryOut()).toMatchObject({ ok: false, failed_step: "embed" });
  await org.owner.must("PATCH", "/admin/llm/local", { capabilities: ["embed"] });
  await model.close();
  expect(await tryOut()).toMatchObject({
    failed_step: "embed",
    error: expect.stringContaining("The request to 127.0.0.1 failed"),
  });
});

test("a context window is optional, bounded, and kept until it is cleared", async () => {
  const org = await server.newOrg();
  await addModel(org, { context_window: 8192 });
  const edit = (body) => org.owner.patch("/admin/llm/local", body);
  expect((await edit({ model: "large" })).body.context_window).toBe(8192);
  for (const size of [0, 1.5, 2 ** 31]) expect((await edit({ context_window: size })).text).toContain("context_window");
  expect((await edit({ context_window: 0 })).status).toBe(400);
  expect((await edit({ context_window: null })).body.context_window).toBeNull();
});

test("Google embeds a batch in its order", async () => {
  const org = await server.newOrg();
  await addModel(org, { kind: "google", model: "models/gemini-embedding-001", capabilities: ["embed"] });
  const { platform } = server.app;
  const embedder = await embeddingModelOf(platform, await getBackend(orgData(platform, org.id), "local"));
  expect((await embedder.doEmbed({ values: ["a", "bb"] })).embeddings).toEqual(["a", "bb"].map(letterCounts));
});

test("an agent runs on the backend that it names, else the default, else the oldest", async () => {
  const { org, owner, run } = await runOrg(server);
  await addModel(org, { name: "second", model: "large" });
  const used = async () => (await run("x")).model_provider;
  expect(await used()).toBe("local");
  await owner.must("PATCH", "/admin/llm/local", { is_default: true });
  await owner.must("PATCH", "/admin/llm/second", { is_default: true });
  expect(await used()).toBe("second");
  await owner.must("PATCH", "/agents/worker", { backend: "local" });
  expect(await used()).toBe("local");
});
