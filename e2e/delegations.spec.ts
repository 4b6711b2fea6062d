import { expect } from "@playwright/test";
import { delegate } from "@/tests/support/delegations";
import { copyable, fill, follow, goTo, OWNER, press, signIn, test } from "./fixtures";

test("a delegation is made, drawn under its parent and revoked, and a kill ends the rest", async ({ page, org }) => {
  const scopes = ["agent:delegate", "data:read"];
  const key = await org.key(scopes, { agent: "lead" });
  for (const id of ["scout", "clerk"]) await org.agent(id);
  await org.owner.must("PUT", "/v1/agents/lead/scopes", { scopes });
  const dialog = page.getByRole("dialog");
  const link = (name) => page.getByRole("group", { name });
  await signIn(page, OWNER, org);
  await goTo(page, "Delegations");

  await press(page, "New delegation");
  await dialog.getByLabel("From", { exact: true }).selectOption("lead");
  await dialog.getByLabel("To", { exact: true }).selectOption("scout");
  for (const scope of scopes) await link("What lead can hand on").getByLabel(scope).check();
  await press(dialog, "Delegate");
  const scout = key.as(await copyable(dialog, "Token"));
  await press(dialog, "Done");
  const clerk = await delegate(scout, "scout", "clerk", ["data:read"]);

  await page.reload();
  const branch = page.getByRole("listitem").filter({ has: link("lead to scout") });
  await press(branch.getByRole("group", { name: "scout to clerk" }), "Revoke");
  await press(dialog, "Revoke delegation");
  await expect(link("scout to clerk")).toBeHidden();
  await expect(dialog).toBeHidden();
  await expect(clerk.may("data:read")).rejects.toThrow("401");
  expect(await scout.may("data:read")).toBe(true);

  await follow(page.getByRole("link", { name: "lead", exact: true }));
  await press(page, "Kill");
  await expect(dialog.getByRole("list", { name: "What ends" })).toContainText(/Keys 1.*made or held 1/);
  await dialog.getByLabel("Also kill the agents").check();
  await fill(dialog, { Reason: "Its key leaked" });
  await press(dialog, "Kill 2 agents");
  await expect(page.getByText("This agent is revoked.")).toBeVisible();
  expect([await key.status(), (await org.owner.must("GET", "/v1/agents/scout")).revoked]).toEqual([401, true]);
});
