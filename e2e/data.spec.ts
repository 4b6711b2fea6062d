// What agents know and what they did: knowledge, memories, traces, schedules and evals.
import { expect } from "@playwright/test";
import { officeFile } from "@/tests/support/documents";
import { obedient, startModel } from "@/tests/support/model";
import { fill, follow, goTo, openTab, OWNER, press, signIn, test } from "./fixtures";
import { visit } from "./inspect";

const row = (page, text) => page.getByRole("row").filter({ hasText: text });

test("what agents know", async ({ page, org, closing }) => {
  await signIn(page, OWNER, org);

  await test.step("files are uploaded and found, and one that cannot be read says why", async () => {
    const file = (name, text) => ({ name, mimeType: "application/octet-stream", buffer: Buffer.from(text) });
    await goTo(page, "Knowledge");
    await press(page, "Add knowledge");
    await page
      .getByLabel("Choose files")
      .setInputFiles([
        file("refunds.md", "A damaged order is refunded."),
        file("talk.pptx", officeFile("slides.pptx")),
        file("empty.txt", ""),
        file("scan.pdf", "%PDF-1.7"),
      ]);
    await press(page, "Add field");
    await fill(page, { "Key 1": "team", "Value 1": "billing" });
    await press(page, "Add");
    await expect(page.getByText("empty.txt was not added: is empty")).toBeVisible();
    await press(page, "Remove empty.txt");
    await press(page, "Add");
    await expect(row(page, "scan.pdf")).toContainText(/Failed.*PDF/);
    await expect(row(page, "refunds.md")).toContainText("Ready");
    await expect(row(page, "talk.pptx")).toContainText(/Ready in part.*Left out: the text in a picture/);

    await openTab(page, "Search");
    await expect(page.getByText("with the capability Embeddings")).toBeVisible();
    await page.getByLabel("Search the knowledge").fill("damaged");
    await expect(page.getByRole("list", { name: "Results" })).toContainText(/is refunded\..*team: billing/);
  });

  await test.step("a search says so when it has only keywords to go by", async () => {
    const model = await closing(startModel());
    model.embed = () => ({ status: 402, text: "No credit" });
    const backend = { name: "embedder", kind: "open-ai", url: model.url, model: "small", capabilities: ["embed"] };
    await org.owner.must("POST", "/admin/llm", backend);
    await page.reload();
    await expect(page.getByText(/Only keywords were searched.*No credit/)).toBeVisible();
    await expect(page.getByRole("list", { name: "Results" })).toContainText("is refunded");
  });

  await test.step("a memory is edited, and others are deleted together", async () => {
    for (const memory of ["Lives in Lyon", "Has a cat", "Has a dog"])
      await org.owner.must("POST", "/memories", { user_id: "ada", memory });
    await goTo(page, "Memories");
    await press(row(page, "Lyon"), "Edit");
    await fill(page.getByRole("dialog"), { Memory: "Lives in Paris", Topics: "home, travel" });
    await press(page, "Save memory");
    for (const pet of ["cat", "dog"]) await page.getByLabel(`Select Has a ${pet}`).check();
    await press(page, "Delete 2 selected");
    await press(page, "Delete selected");
    await expect(page.getByRole("cell", { name: "ada" })).toHaveCount(1);
    expect(await org.owner.must("GET", "/memories")).toMatchObject([
      { memory: "Lives in Paris", topics: ["home", "travel"], user_id: "ada" },
    ]);
  });
});

test("what agents did", async ({ page, org, closing }) => {
  const { url } = await closing(
    startModel((request) =>
      request.system.startsWith("You are grading") ? '{"score": 9, "reason": "It names the city."}' : obedient(request),
    ),
  );
  await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "llama3.3" });
  await org.agent("helper", { name: "Helper" });
  await signIn(page, OWNER, org);

  await test.step("a run leads to its waterfall, which the keyboard walks, and a filter finds it", async () => {
    await visit(page, "/agents/helper?tab=settings&dialog=agent");
    await page.getByLabel("Search knowledge").check();
    await press(page, "Save agent");
    await expect(page.getByText("Searches knowledgeYes")).toBeVisible();
    const message = 'call search_knowledge_base {"query": "refunds"}';
    await org.owner.must("POST", "/agents/helper/runs", { message, session_id: "one", stream: false });
    await visit(page, "/sessions/one");
    await follow(page.getByRole("link", { name: "Trace", exact: true }));

    const details = page.getByRole("region", { name: "Selected span" });
    await page.getByRole("treeitem", { name: "Tool search_knowledge_base" }).click();
    await expect(details).toContainText("Nothing was found");
    await page.keyboard.press("End");
    await expect(details).toContainText("Results:");
    await page.keyboard.press("Home");
    await page.keyboard.press("ArrowLeft");
    await expect(page.getByRole("treeitem")).toHaveCount(1);

    await goTo(page, "Traces");
    await press(page, "More filters");
    await page.getByLabel("Field 1").selectOption("Duration (ms)");
    await fill(page, { "Value 1": "600000" });
    await press(page, "Apply");
    await expect(page.getByText("No trace fits these filters")).toBeVisible();
    await page.getByRole("button", { name: "Remove the filter" }).click();
    await expect(row(page, "Helper.run")).toBeVisible();
  });

  await test.step("a schedule is created and triggered, and an edit sends only what changed", async () => {
    await goTo(page, "Schedules");
    await press(page, "New schedule");
    await page.getByLabel("Agent, team or workflow").selectOption("agent:helper");
    await fill(page, { Name: "Report", Message: "Sum up the year", "Cron expression": "30 7 1 1 *" });
    await expect(page.getByRole("group", { name: "Next times" })).toContainText("January 1");
    await press(page, "Create schedule");
    await press(page, "Run now");
    await expect(row(page, "Succeeded")).toContainText("Echo: Sum up the year");

    await press(page, "Edit");
    await fill(page, { Name: "Yearly report" });
    const sent = page.waitForRequest((request) => request.method() === "PATCH");
    await press(page, "Save schedule");
    expect((await sent).postDataJSON()).toEqual({ name: "Yearly report" });
  });

  await test.step("an eval is run, and shows the judge's reason", async () => {
    await goTo(page, "Evals");
    await press(page, "New eval");
    await page.getByRole("dialog").getByLabel("Agent, team or workflow").selectOption("agent:helper");
    await fill(page, { Message: "What is the capital of France?", "Expected answer": "Paris" });
    await press(page, "Run eval");
    await expect(page.getByRole("list", { name: "Iterations" })).toContainText(/Passed9\/10.*It names the city/);
    await press(page, "Delete");
    await press(page, "Delete eval");
    await expect(page.getByText("No evals yet")).toBeVisible();
  });
});
