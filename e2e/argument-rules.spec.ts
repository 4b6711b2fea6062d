import { expect } from "@playwright/test";
import { conflictIn } from "./editing";
import { fill, OWNER, press, signIn, test } from "./fixtures";
import { tour, visit } from "./inspect";

const PATH = "/v1/org/argument-rules";
const SAVED = [
  { name: "Large refunds", tool: "crm.refund", condition: "args.amount > 100", effect: "require_approval" },
  {
    name: "Mail to colleagues",
    tool: "mail.*",
    agents: ["support"],
    condition: 'args.to.all(address, address.endsWith("@example.com"))',
    effect: "allow",
  },
];

test("a rule is added, moved and tried before it is saved, and never over somebody else's change", async ({
  page,
  org,
}) => {
  await org.agent("support");
  await org.owner.must("PUT", PATH, { rules: SAVED });
  const dialog = page.getByRole("dialog");
  await signIn(page, OWNER, org);
  await visit(page, "/tool-rules?tab=arguments");

  async function mistype() {
    await press(page, "New rule");
    await fill(dialog, {
      Name: "Huge refunds",
      Tool: "crm.refund",
      Condition: "amount > 5000",
      Message: "Ask finance.",
    });
    await dialog.getByLabel("Effect").selectOption("Refuse");
    await press(dialog, "Add rule");
  }
  async function mendAndTry() {
    await fill(dialog, { Condition: "args.amount > 5000" });
    await press(dialog, "Add rule");
    await press(page, "Move Huge refunds up");
    await press(page, "Move Huge refunds up");
    await fill(page, { Tool: "crm.refund", "Arguments as JSON": '{"amount": 9000}' });
    await press(page, "Try");
  }
  await tour(page, [
    [
      "argument-rule-dialog",
      mistype,
      dialog.locator('[data-field$="condition"]').getByText("Unknown variable: amount"),
    ],
    ["argument-rules-tried", mendAndTry, 'The rule "Huge refunds" refuses this call. Ask finance.'],
  ]);

  const names = async () => (await org.owner.must("GET", PATH)).rules.map(({ name }) => name);
  expect(await names()).toEqual(["Large refunds", "Mail to colleagues"]);
  await press(page, "Delete Mail to colleagues");
  await press(page, "Save rules");
  await expect.poll(names).toEqual(["Huge refunds", "Large refunds"]);
  await expect(page.getByText("These changes are not saved yet.")).toBeHidden();

  await press(page, "Delete Large refunds");
  await org.owner.must("PUT", PATH, { rules: SAVED });
  await press(page, "Save rules");
  await expect(conflictIn(page)).toContainText(/Added.*Mail to colleagues/);
  expect(await names()).toEqual(["Large refunds", "Mail to colleagues"]);
  await press(page, "Discard");
  await expect(page.getByRole("row", { name: "Mail to colleagues" })).toBeVisible();
});
