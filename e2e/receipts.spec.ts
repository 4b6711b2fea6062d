import { expect } from "@playwright/test";
import { fill, OWNER, press, signIn, test } from "./fixtures";
import { tour, visit } from "./inspect";

test("a receipt is found, verified and revoked", async ({ page, org }) => {
  const dialog = page.getByRole("dialog");
  const rows = page.getByRole("row").filter({ hasText: "Details" });
  const payload = { order: 4417, note: "<b>Damaged</b> in transit" };
  for (const [agent, action] of [
    ["support", "orders.look_up"],
    ["support", "orders.refund"],
    ["research", "search.web"],
  ]) {
    const key = await org.key(["receipt:create"], { agent });
    await key.must("POST", "/v1/agent-receipts", { agent_id: agent, receipt_type: "action", action, payload });
  }
  await signIn(page, OWNER, org);

  async function find() {
    await visit(page, "/receipts");
    await expect(rows).toHaveCount(3);
    await page.getByLabel("Agent", { exact: true }).selectOption("support");
    await expect(rows).toHaveCount(2);
    await page.getByRole("searchbox").fill("refund");
    await expect(rows).toHaveCount(1);
    await press(page, "Details");
  }
  await tour(page, [["receipt", find, "The signature is good"]]);
  await expect(dialog).toContainText(payload.note);

  await press(dialog, "Revoke");
  await fill(dialog, { Reason: "Sent twice" });
  await press(dialog, "Revoke receipt");
  await expect(dialog.getByRole("status")).toContainText("it was revoked");
  await expect(dialog).toContainText("Sent twice");
  await press(dialog, "Previous");
  await expect(dialog).toContainText("Receipt 1 of support");
  await press(dialog, "Done");
  await expect(rows).toContainText("Revoked");
});
