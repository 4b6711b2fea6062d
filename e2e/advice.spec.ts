import { expect } from "@playwright/test";
import { fill, OWNER, press, save, signIn, test } from "./fixtures";
import { visit } from "./inspect";

const LINKED = "The link that you followed";

test("advice leads to its form with the change filled in, and saving it allows the request", async ({ page, org }) => {
  const dialog = page.getByRole("dialog");
  const linked = dialog.getByRole("status").filter({ hasText: LINKED }).getByRole("listitem");
  const role = await org.role(["org:read", "!data:read"]);
  const [member, admin] = await Promise.all([org.member(role), org.member("administrator")]);
  const key = await org.key(["ci:read"]);
  await org.owner.must("PUT", "/v1/agents/worker/scopes", { scopes: ["ci:read"] });
  await signIn(page, OWNER, org);
  async function followAdvice(who, scope, advice) {
    await visit(page, `/access?${new URLSearchParams({ who, scope })}`);
    const fixes = page.getByRole("list", { name: "Smallest change" }).getByRole("listitem");
    await fixes.filter({ hasText: advice }).getByRole("link", { name: "Go there" }).click();
  }

  await followAdvice(`member:${member.id}`, "data:read", `from the role ${role}`);
  await expect(linked).toHaveText(["Added data:read", "Removed !data:read"]);
  await save(page, "Save role");
  expect([await member.may("data:read"), page.url().includes("Scope=")]).toEqual([true, false]);

  await followAdvice(`member:${admin.id}`, "org:delete", "built in");
  await expect(dialog.getByRole("checkbox", { name: "owner", exact: true })).toBeChecked();
  await save(page, "Save roles");
  expect(await admin.may("org:delete")).toBe(true);

  await followAdvice(`agent_key:${key.id}`, "data:read", "scope ceiling");
  await expect(linked).toHaveText(["Added data:read"]);
  await save(page, "Save ceiling");
  await followAdvice(`agent_key:${key.id}`, "data:read", "by rotating it");
  await expect(linked).toHaveText(["Added data:read"]);
  await press(dialog, "Rotate key");
  const secret = await page.getByRole("group", { name: "Secret", exact: true }).locator("pre").innerText();
  await press(dialog, "Done");
  expect(await key.as(secret).may("data:read")).toBe(true);
});

test("editors and plans warn without blocking, and offer and show only what is true", async ({ page, org }) => {
  const dialog = page.getByRole("dialog");
  await org.agent("billing");
  const rule = { tool: "*", effect: "refuse" };
  const rules = [
    { ...rule, name: "Large", condition: "args.amount > 100" },
    { ...rule, name: "Huge", condition: "args.amount > 5000" },
  ];
  await org.owner.must("PUT", "/v1/org/argument-rules", { rules });
  const [role, viewer] = await Promise.all([org.role(["org:read", "agents:biling:run"]), org.member("viewer")]);
  await signIn(page, OWNER, org);

  await test.step("a shadowed rule is marked until it is moved, and a trial goes with its input", async () => {
    await visit(page, "/tool-rules?tab=arguments");
    const [shadowed, verdict] = [page.getByText('settled first by "Large"'), page.getByText("refuses this call")];
    await expect(shadowed).toBeVisible();
    await fill(page, { Tool: "pay", "Arguments as JSON": '{"amount": 9000}' });
    await press(page, "Try");
    await expect(verdict).toBeVisible();
    await fill(page, { "Arguments as JSON": '{"amount": 9001}' });
    await expect(verdict).toBeHidden();
    await press(page, "Try");
    await expect(verdict).toBeVisible();
    await press(page, "Move Huge up");
    await expect(shadowed.or(verdict)).toHaveCount(0);
    await press(page, "Save rules");
    await expect(page.getByText("These changes are not saved yet.")).toBeHidden();
  });

  await test.step("a misspelt agent is mended in the picker, and an unused role gets no suggestion", async () => {
    await visit(page, `/roles?role=${role}`);
    await press(dialog, "Use agents:billing:run");
    await save(page, "Save role");
    expect((await org.owner.must("GET", `/v1/org/roles/${role}`)).scopes).toContain("agents:billing:run");
    await press(page.getByRole("row", { name: role }), "Right-size");
    await expect(dialog.getByText("There is nothing to go on. Nobody holds this role.")).toBeVisible();
    await expect(dialog.getByRole("button", { name: "Save these scopes" })).toBeDisabled();
    await press(dialog, "Cancel");
  });

  await test.step("a plan lists its warnings, and a viewer is not offered one", async () => {
    await visit(page, "/policy");
    await fill(page, { YAML: "version: 1\nagents:\n  billing: { backend: locla }" });
    await press(page, "Plan");
    await expect(page.getByRole("list", { name: "Warnings" })).toContainText(/Line 3.*no chat backend named "locla"/);
    await press(page, "Apply 1 change");
    await expect(page.getByText("Applied 1 change.")).toBeVisible();
    await signIn(page, viewer.email);
    await visit(page, "/policy");
    await expect(page.getByRole("button", { name: "Plan", exact: true })).toBeDisabled();
  });
});
