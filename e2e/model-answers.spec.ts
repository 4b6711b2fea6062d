// What the console does with a model's settings, and with answers that cannot be taken at their word.
import { expect } from "@playwright/test";
import { startModel } from "@/tests/support/model";
import { fill, OWNER, press, signIn, test } from "./fixtures";
import { inspect, visit } from "./inspect";

test("a model is tuned, and its refusals lose nothing", async ({ page, org, closing }) => {
  const answers = [];
  const { url } = await closing(startModel(() => answers.shift()));
  const post = (path, body) => org.owner.must("POST", path, body);
  await post("/admin/llm", { name: "local", kind: "open-ai", url, model: "llama3.3" });
  await org.agent("helper", { name: "Helper" });
  await signIn(page, OWNER, org);

  await test.step("an agent's settings are saved", async () => {
    await visit(page, "/agents/helper?tab=settings&dialog=agent");
    await fill(page, { Temperature: "0.2", "Token limit": "800" });
    await page.getByLabel("Reasoning effort").selectOption("Low");
    await inspect(page, "agent-tuning");
    await page.getByLabel("Temperature").press("Enter");
    await expect(page.getByRole("dialog")).toBeHidden();
    const { settings } = await org.owner.must("GET", "/agents/helper");
    expect(settings).toMatchObject({ temperature: 0.2, max_tokens: 800, reasoning_effort: "low" });
  });

  await test.step("applying an optimization stores its preview", async () => {
    for (const memory of ["Likes tea", "Likes tea a lot", "Lives in Oslo"])
      await post("/memories", { user_id: "ada", memory });
    answers.push("- Likes tea", "I can't help with that.");
    await visit(page, "/memories?user=ada");
    await press(page, "Optimize");
    await press(page, "Preview");
    await expect(page.getByText("1 memory that the model left out")).toBeVisible();
    await inspect(page, "optimize-kept");
    await press(page, "Apply");
    await expect(page.getByText("Optimized: from 3 memories to 2")).toBeVisible();
    expect(answers.splice(0)).toHaveLength(1);
    await press(page, "Done");
  });

  await test.step("an eval shows what its judge did not mark", async () => {
    answers.push("Paris", '{"score": 9, "reason": "Right."}', "Lyon", "I can't help with that.");
    const spec = { eval_type: "accuracy", input: "The capital of France?", expected_output: "Paris" };
    const { id } = await post("/eval-runs", { ...spec, agent_id: "helper", num_iterations: 2 });
    await visit(page, `/evals/${id}`);
    await expect(page.getByText("Not every iteration has a result: 1 unmarked")).toBeVisible();
    await expect(page.getByText("Unmarked", { exact: true })).toBeVisible();
    await inspect(page, "eval-unmarked");
  });
});
