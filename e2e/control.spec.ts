import { readFile } from "node:fs/promises";
import { expect } from "@playwright/test";
import { startModel } from "@/tests/support/model";
import { startAgno } from "./agno";
import { copyable, fill, follow, goTo, openTab, OWNER, press, signIn, test } from "./fixtures";
import { inspect } from "./inspect";

test("an instance is registered, switched to, and used", async ({ page, org, closing }) => {
  const agno = await closing(startAgno());
  await org.agent("local");
  await signIn(page, OWNER, org);
  await goTo(page, "Instances");
  await press(page, "Register instance");
  await fill(page.getByRole("dialog"), { Name: "Production", URL: agno.url });
  await press(page.getByRole("dialog"), "Register instance");
  await expect(page.getByText("refuses Ambit's token")).toBeVisible();
  agno.keys.push(await copyable(page, "Public key"));
  await press(page, "Check now");
  await expect(page.getByRole("heading", { level: 1 })).toContainText("Healthy");

  await goTo(page, "Agents");
  await expect(page.getByRole("link", { name: "local" })).toBeVisible();
  await press(page, "Instance: Built-in");
  await page.getByRole("menuitem", { name: "Production" }).click();
  await expect(page.getByRole("link", { name: "Payroll" })).toBeVisible();
  await expect(page.getByRole("link", { name: /^(local|Backends)$/ })).toHaveCount(0);
  await inspect(page, "remote-agents");

  await follow(page.getByRole("link", { name: "Open in playground" }));
  await fill(page, { Message: "Pay 5" });
  await press(page, "Send");
  await expect(page.getByRole("navigation").getByRole("link", { name: "Approvals 1 pending" })).toBeVisible();
  await press(page, "Approve");
  await expect(page.getByText("It is paid.")).toBeVisible();
  expect(agno.forms[1]).toEqual({ session_id: "s1", background: "true" });
  await follow(page.getByRole("link", { name: "Session", exact: true }));
  await expect(page.getByRole("heading", { name: "Pay 5" })).toBeVisible();
  await expect(page.getByText("It is paid.")).toBeVisible();
  expect(await org.owner.must("GET", "/sessions")).toEqual([]);

  await page.goto("/console/backends");
  await press(page, "Switch to the built-in instance");
  await expect(page.getByRole("button", { name: "Instance: Built-in" })).toBeVisible();
});

test("an organization's settings", async ({ page, org, closing }) => {
  await signIn(page, OWNER, org);

  await test.step("a mapping is edited and tried", async () => {
    await goTo(page, "Scope mappings");
    await press(page, "Add mapping");
    await fill(page, { "Path pattern": "/reports/a*" });
    await expect(page.getByText("Any valid credential")).toBeVisible();
    await page.getByLabel("Add a scope").selectOption("metrics:read");
    await press(page, "Save mappings");
    await expect(page.getByRole("group", { name: "mapping 1" }).getByRole("alert")).toContainText("is no pattern");
    await fill(page, { "Path pattern": "/reports/*" });
    await press(page, "Save mappings");
    await expect(page.getByText("Mappings saved.")).toBeVisible();
    expect(await org.owner.must("GET", "/v1/org/scope-mappings")).toEqual({
      mappings: { "GET /reports/*": ["metrics:read"] },
    });
    await fill(page, { Path: "/reports/2030" });
    await press(page, "Try");
    await expect(page.getByText("GET /reports/2030 is allowed.")).toBeVisible();
  });

  await test.step("a price and a budget reach the overview and the invoice", async () => {
    const { url } = await closing(startModel());
    await org.owner.must("POST", "/admin/llm", {
      name: "local",
      kind: "open-ai",
      url,
      model: "small",
      is_default: true,
    });
    await org.agent("writer");
    await org.owner.must("POST", "/agents/writer/runs", { message: "Hello", stream: false });
    await goTo(page, "Billing");
    await expect(page.getByRole("row", { name: /writer/ })).toContainText("No price");

    await openTab(page, "Prices");
    await press(page, "Add model price");
    // Ten tokens at this price cost more digits than a number holds.
    await fill(page, { Model: "small", Input: "999999999999.999999", Output: "0" });
    await press(page, "Save prices");
    await expect(page.getByRole("group", { name: "This month's total" })).toContainText("$10,000,000.00");
    await openTab(page, "Budgets");
    await press(page, "Edit budgets");
    await press(page, "Add budget");
    await fill(page, { "Amount in USD": "100" });
    await press(page, "Save budgets");
    await expect(page.getByText("Exceeded: no new run starts")).toBeVisible();

    await goTo(page, "Overview");
    await follow(page.getByRole("link", { name: "See budgets" }));
    await openTab(page, "Invoices");
    await follow(page.getByRole("table").getByRole("link"));
    await expect(page.getByRole("row", { name: /small/ })).toContainText("$9,999,999.99999999999");
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download CSV")]);
    expect(await readFile(await download.path(), "utf8")).toContain("9999999.99999999999");
    await page.emulateMedia({ media: "print" });
    await expect(page.getByRole("navigation")).toBeHidden();
    await expect(page.getByRole("button", { name: "Print" })).toBeHidden();
    await page.emulateMedia({ media: null });
  });
});
