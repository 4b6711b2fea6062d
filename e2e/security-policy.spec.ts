import { expect } from "@playwright/test";
import { test } from "./fixtures";
import { reportViolations } from "./inspect";

test("each page has a nonce of its own, and markup that gets into one does not run", async ({ context }) => {
  // Not the fixtures' page, on which this violation would fail the test.
  const page = await context.newPage();
  await page.addInitScript(reportViolations);
  const first = (await page.goto("/console/sign-in")).headers();
  const second = (await page.reload()).headers();
  const policy = first["content-security-policy"];
  expect(policy).toMatch(/^default-src 'self'; script-src 'nonce-[\w=]+' 'strict-dynamic';/);
  expect(second["content-security-policy"]).not.toBe(policy);
  expect(second["x-request-id"]).not.toBe(first["x-request-id"]);
  await expect(page.getByLabel("Email")).toBeVisible();

  const blocked = page.waitForEvent("pageerror");
  await page.evaluate(() => document.body.insertAdjacentHTML("beforeend", '<img src="data:," onerror="ran = true">'));
  expect((await blocked).message).toContain("script-src-attr blocked inline");
  expect(await page.evaluate(() => "ran" in window)).toBe(false);
});
