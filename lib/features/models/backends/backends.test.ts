import { expect, test, vi } from "vitest";
import { addModel, runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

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
  expect(model.requests[1].headers["x-api-key"]).toBe("sk-other");
});

test("a backend with no key is never sent one from the server's own environment", async () => {
  vi.stubEnv("ANTHROPIC_API_KEY", "the server's");
  const org = await server.newOrg();
  const model = await addModel(org, { kind: "claude" });
  await org.owner.must("POST", "/admin/llm/local/test");
  vi.unstubAllEnvs();
  expect(JSON.stringify(model.requests[0].headers)).not.toContain("the server's");
});

test("the connection test says what is wrong, and tries embedding for a backend that does not chat", async () => {
  const org = await server.newOrg();
  const model = await addModel(org);
  const tryOut = () => org.owner.must("POST", "/admin/llm/local/test");
  model.script = () => ({ status: 404, text: "No model named small" });
  expect(await tryOut()).toMatchObject({
    ok: false,
    error: "The backend local failed with HTTP 404: No model named small",
  });
  await org.owner.must("PATCH", "/admin/llm/local", { capabilities: ["embed"] });
  expect((await tryOut()).ok).toBe(true);
  await model.close();
  expect(await tryOut()).toMatchObject({
    ok: false,
    error: expect.stringContaining("The request to 127.0.0.1 failed"),
  });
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
