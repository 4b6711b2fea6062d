// Every page and dialog, with data in it. Set SCREENSHOTS to a folder to keep a picture of each.
import { AxeBuilder } from "@axe-core/playwright";
import { expect } from "@playwright/test";
import { times } from "@/tests/support/client";
import { PASSWORD, unique } from "@/tests/support/org";
import { OWNER, signIn, test } from "./fixtures";

const LOOKS = {
  light: { colorScheme: "light" },
  dark: { colorScheme: "dark" },
  phone: { colorScheme: "light", viewport: { width: 390, height: 844 } },
};

async function populate(org) {
  const { owner } = org;
  await org.agent("web", {
    name: "Web researcher",
    description: "Searches the web and cites its sources",
    backend: "local",
    model: "llama3.3",
    instructions: "Answer briefly.\nCite every claim.",
  });
  await org.agent("billing", { name: "Billing assistant", description: "Drafts invoices for review" });
  await owner.must("POST", "/v1/scopes", { resource: "crm", action: "export", description: "Export contacts" });
  const scopes = ["org:read", "config:read", "agents:read", "agents:web:run", "sessions:*", "!sessions:delete"];
  await owner.must("POST", "/v1/org/roles", {
    name: "support",
    description: "Runs the web researcher for customers",
    scopes,
  });
  const { token } = await org.invitation(["support", "approver"], `${unique("support")}@example.com`);
  await owner.must("POST", "/auth/accept-invitation", { token, name: "Support desk", password: PASSWORD });
  const invitation = await org.invitation(["viewer"], "auditor@example.com");
  await org.issuer({ name: "Customer portal", ceiling: ["agents:read", "agents:run", "sessions:read"] });
  await org.userKey();

  const revoked = await org.key(["agent_os:admin"], { agent: "billing" });
  await owner.must("POST", `/agent-api-keys/${revoked.id}/revoke`);
  const old = await org.key(["agents:web:read"], { agent: "web", rateLimit: { windowSeconds: 60, maxRequests: 600 } });
  const rotation = {
    scopes: ["agents:web:read", "agents:web:run", "data:*", "!data:delete"],
    gracePeriodSeconds: 3600,
  };
  const key = org.keyClient(await owner.must("POST", `/agent-api-keys/${old.id}/rotate`, rotation));
  await Promise.all([
    ...times(24, () => key.get("/agents")),
    ...times(9, () => key.may("data:read")),
    ...times(3, () => key.get("/agents/billing")),
  ]);
  await Promise.all([key.may("data:delete"), old.get("/agents/web"), revoked.get("/agents")]);
  await owner.must("PUT", "/v1/agents/web/scopes", { scopes: ["agents:web:*", "data:*"] });
  return { key, invitation };
}

async function inspect(page, name) {
  await expect(page.locator("h1").first()).toBeAttached();
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  const { violations } = await new AxeBuilder({ page }).options({ resultTypes: ["violations"] }).analyze();
  expect
    .soft(
      violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
      name,
    )
    .toEqual([]);
  expect
    .soft(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), `${name} scrolls sideways`)
    .toBeLessThanOrEqual(0);
  const fullPage = (await page.getByRole("dialog").count()) === 0 && !name.startsWith("reference");
  if (process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}.png`, fullPage });
}

for (const [look, options] of Object.entries(LOOKS)) {
  test.describe(look, () => {
    test.use(options);

    test("every page has no axe violations and fits the screen", async ({ page, org }) => {
      const visit = async (name, path, ready) => {
        await page.goto(`/console${path}`);
        await expect(page.getByText(ready).filter({ visible: true }).first()).toBeVisible();
        await inspect(page, `${name}-${look}`);
      };
      await visit("setup", "/setup#token=example", "Organization name");
      await visit("sign-in", "/sign-in", "Password");
      await visit("not-found", "/nowhere", "Page not found");
      await signIn(page, OWNER, org);
      await visit("first-steps", "", "Get started");

      const { key, invitation } = await populate(org);
      for (const [name, path, ready] of [
        ["invitation", `/invitation#token=${invitation.token}`, "Join Research"],
        ["overview", "", "Live keys"],
        ["members", "/members", "Pending invitations"],
        ["invite", "/members?dialog=invite", "Runs the web researcher"],
        ["roles", "/roles", "support"],
        ["role", "/roles?role=support", "Denied, whatever else"],
        ["agents", "/agents", "Web researcher"],
        ["add-agent", "/agents?dialog=agent", "Display name"],
        ["agent", "/agents/web", "Edit ceiling"],
        ["keys", "/keys", "In grace"],
        ["key", `/keys/${key.id}`, "Accepted, by route"],
        ["rotate", `/keys/${key.id}?dialog=rotate`, "Presets"],
        ["issuers", "/issuers", "Customer portal"],
        ["add-issuer", "/issuers?dialog=issuer", "Presets"],
        ["audit", "/audit", "Key rotated"],
        ["audit-entry", "/audit?entry=14", "Previous hash"],
        ["refusals", "/refusals", "This key was revoked."],
        ["settings", "/settings", "Export contacts"],
        ["account", "/account", "oag_"],
        ["reference", "/reference?q=key", "/agent-api-keys"],
      ]) {
        await visit(name, path, ready);
      }
      await page.getByText("Replace an agent key").click();
      await inspect(page, `reference-open-${look}`);
    });
  });
}
