import { readFile } from "node:fs/promises";
import { expect } from "@playwright/test";
import { goTo, OWNER, press, signIn, test } from "./fixtures";

test("the policy is downloaded, edited on Windows, planned and applied", async ({ page, org }) => {
  const key = await org.key(["agents:read", "sessions:read"]);
  await key.must("GET", "/sessions");
  await signIn(page, OWNER, org);
  await goTo(page, "Policy file");
  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
  const exported = await readFile(await download.path(), "utf8");
  const edited = exported.replace("scope_ceiling: null", "scope_ceiling: [agents:raed]");
  const buffer = Buffer.from(`\uFEFF${edited.replaceAll("\n", "\r\n")}`, "utf16le");
  await page.locator("input[type=file]").setInputFiles({ name: "policy.yaml", mimeType: "text/plain", buffer });
  const box = page.getByLabel("YAML");
  await expect(box).toHaveValue(edited);

  await press(page, "Plan");
  await expect(page.getByText(/^Line \d+: agents.worker.scope_ceiling: .*"agents:read"/)).toBeVisible();
  expect(await box.evaluate((area) => area.value.slice(area.selectionStart, area.selectionEnd))).toContain("raed");

  await box.fill(edited.replace("raed", "read"));
  await press(page, "Plan");
  await expect(page.getByRole("list", { name: "Changes" })).toContainText(/Update agent worker.*\+ agents:read/);
  await expect(page.getByText("GET /sessions")).toBeVisible();
  await press(page, "Apply 1 change");
  await expect(page.getByText("Applied 1 change.")).toBeVisible();
  expect((await key.get("/sessions")).status).toBe(403);
  await press(page, "Plan");
  await expect(page.getByText("No changes")).toBeVisible();
});
