import { expect } from "@playwright/test";
import { connectMcp, startUpstream, tool } from "@/tests/support/upstream";
import { copyable, follow, openTab, OWNER, press, save, signIn, test } from "./fixtures";
import { visit } from "./inspect";

test("an agent is connected, watched and stopped from its page, which follows the server", async ({
  page,
  org,
  closing,
}) => {
  const { owner } = org;
  const dialog = page.getByRole("dialog");
  const row = (name) => page.getByRole("row", { name });
  const upstream = await closing(startUpstream({ read: tool("Reads"), pay: tool("Pays") }));
  await owner.must("POST", "/admin/mcp/servers", { name: "bank", url: upstream.url });
  await owner.must("POST", "/admin/agents", { name: "worker", allowed_tools: ["*"], approval_required_tools: ["pay"] });
  const rules = [
    { name: "Free", tool: "pay", condition: "true", effect: "allow" },
    { name: "Secrets", tool: "read", condition: "has(args.secret)", effect: "refuse" },
  ];
  await owner.must("PUT", "/v1/org/argument-rules", { rules });
  await signIn(page, OWNER, org);

  await visit(page, "/agents/worker?tab=connect");
  await press(page, "Issue key");
  await press(dialog, "Issue key");
  const [, url, secret] = /curl (\S+).*Bearer (\S+)"/s.exec(await copyable(page, "Example request"));
  expect(await owner.as(secret).status(new URL(url).pathname)).toBe(200);
  await expect(dialog.getByRole("group", { name: "Client configuration" })).toContainText(secret);
  await press(dialog, "Done");
  const mcp = await closing(connectMcp(owner.as(secret)));
  expect([(await mcp.call("pay")).error, (await mcp.call("read", { secret: 1 })).error]).toEqual([
    undefined,
    "forbidden",
  ]);

  await expect(page.getByText("Its last request arrived")).toBeVisible();

  await openTab(page, "Limits");
  await expect(row(/^Secrets/)).toContainText("has(args.secret)");
  await visit(page, "/agents");
  await expect(row(/^worker/).getByRole("cell")).toHaveText(["worker", /Active$/, /2$/, /1$/, /just now$/, /1$/]);
  await follow(row(/^worker/).getByRole("link", { name: "1" }));
  await expect(row(/Secrets/).getByRole("button", { name: "Explain" })).toBeVisible();

  await openTab(page, "Tools");
  await expect(row(/^pay/)).toContainText(/Allowed.*"Free"/);
  await expect(row(/^read/)).toContainText("Depends on arguments");
  await owner.must("POST", "/v1/agents/worker/kill", { reason: "Its key leaked" });
  await expect(row(/^pay/)).toContainText("Refused");
  await press(page, "Unrevoke");
  await expect(dialog).toContainText("No key comes back.");
  await save(page, "Unrevoke agent");
  await expect(row(/^pay/)).toContainText("Allowed");
  expect(await owner.as(secret).status()).toBe(401);
});

test("a member who may read one agent sees only it, and asks for nothing that is refused", async ({ page, org }) => {
  for (const name of ["web", "billing"]) await org.agent(name);
  const member = await org.memberWith("agents:web:read");
  await signIn(page, member.email);
  await visit(page, "/agents");
  await expect(page.getByRole("table", { name: "Agents" }).getByRole("row")).toHaveText(["AgentState", /^web/]);
  await follow(page.getByRole("link", { name: "web" }));
  await expect(page.getByRole("button", { name: "Issue key" })).toHaveAccessibleDescription(/auth:admin/);
  await expect(page.getByRole("tab", { name: /Tools|Activity/ })).toHaveCount(0);
  await openTab(page, "Limits");
  await expect(page.getByRole("heading", { level: 2 })).toHaveText(["Stop it"]);
  expect(await org.owner.must("GET", `/v1/audit/refusals?actorId=${member.id}`)).toEqual([]);
});

test("a member's roles are changed from a link, and their page says what removing them ends", async ({ page, org }) => {
  const dialog = page.getByRole("dialog");
  const member = await org.member("administrator");
  await org.key(["ci:read"], { by: member, agent: "builder" });
  await signIn(page, OWNER, org);

  await visit(page, `/members?member=${member.id}&addRole=viewer&removeRole=administrator`);
  await expect(dialog).toContainText("suggests adding viewer and removing administrator");
  await save(page, "Save roles");
  expect((await member.must("GET", "/v1/me")).identity.roles).toEqual(["viewer"]);
  await expect(page).toHaveURL(/members$/);
  for (const name of ["Change roles", "Remove"])
    await expect(page.getByRole("row", { name: OWNER }).getByRole("button", { name })).toHaveAccessibleDescription(
      /only owner/,
    );

  await follow(page.getByRole("row", { name: member.email }).getByRole("link"));
  await expect(page.getByRole("list", { name: "Allowed" })).toContainText("agent:inspect");
  await openTab(page, "Agents and keys");
  for (const name of ["Agents", "Keys"]) await expect(page.getByRole("table", { name })).toContainText("builder");
  await openTab(page, "Changes made");
  await expect(page.getByRole("table", { name: "Entries" })).toContainText("builder");
  await press(page, "Remove");
  await expect(dialog.getByRole("list", { name: "Agents that they own" })).toHaveText("builder");
  await save(page, "Remove member");
  await expect(page).toHaveURL(/members$/);
  expect(await member.status()).toBe(401);
});
