import { expect } from "@playwright/test";
import { startModel } from "@/tests/support/model";
import { fill, goTo, OWNER, press, save, signIn, test } from "./fixtures";

test("a preset fills in a backend, whose test says what passed, what failed and what is doubtful", async ({
  page,
  org,
  closing,
}) => {
  const model = await closing(startModel());
  const dialog = page.getByRole("dialog");
  const row = page.getByRole("row", { name: /azure/ });
  await signIn(page, OWNER, org);
  await goTo(page, "Backends");
  await press(page, "Add backend");
  await press(dialog, "Google");
  await expect(dialog.getByLabel("URL")).toHaveValue("https://generativelanguage.googleapis.com/v1beta");
  await press(dialog, "Azure");
  await expect(dialog.getByLabel("URL")).toHaveValue("");
  await expect(dialog.getByLabel("Model")).toHaveAccessibleDescription(/deployment/);
  await fill(dialog, { Name: "azure", URL: `${model.url}/openai/v1`, Model: "prod", "Context window": "128000" });
  await save(page, "Add backend");
  expect(await org.owner.must("GET", "/admin/llm/azure")).toMatchObject({
    kind: "open-ai-responses",
    context_window: 128000,
  });

  await press(page, "Test");
  await expect(row).toContainText("Passed: a question, a tool call, its result.");
  model.script = ({ tools }) => (tools.length > 0 ? { status: 400, text: "No tools here" } : "OK");
  await press(page, "Test");
  await expect(row).toContainText(/not when it is offered a tool.*No tools here/);
  model.script = () => ({ text: "OK", usage: null });
  await press(page, "Test");
  await expect(row).toContainText(/no token counts.*did not call the tool/);

  await org.owner.must("POST", "/admin/agents", { name: "worker" });
  await org.owner.must("POST", "/agents/worker/runs", { message: "Hello", stream: false });
  await goTo(page, "Billing");
  await expect(page.getByRole("row", { name: /worker/ })).toContainText("1 unmetered");
});
