import { expect } from "@playwright/test";
import { startGitHub, GITHUB } from "@/tests/support/github/stand-in";
import { startRemote } from "@/tests/support/remote";
import { startUpstream, tool } from "@/tests/support/upstream";
import { follow, OWNER, press, save, signIn, test } from "./fixtures";
import { visit } from "./inspect";

test("a delete first shows what depends on the thing, and is blocked if it would be refused", async ({ page, org }) => {
  const { owner } = org;
  await org.agent("billing");
  await org.key(["ci:read"], { agent: "billing" });
  await owner.must("POST", "/teams", { id: "finance", members: ["billing"] });
  const rules = ["Invoices", "Refunds"].map((name) => ({ name, agent: "billing" }));
  await owner.must("PUT", "/v1/org/task-rules", { rules });
  const role = await org.role(["agents:billing:run"]);
  const { email } = await org.invitation([role]);
  const dialog = page.getByRole("dialog");
  await signIn(page, OWNER, org);

  await visit(page, "/roles");
  await press(page.getByRole("row", { name: role }), "Delete");
  await expect(dialog.getByRole("link", { name: email })).toBeVisible();
  await expect(dialog.getByRole("alert")).toContainText("is in use");
  await expect(dialog.getByRole("button", { name: "Delete role" })).toBeDisabled();
  await press(dialog, "Cancel");

  await visit(page, "/agents/billing?tab=settings");
  await press(page, "Delete agent");
  await expect(dialog.getByRole("list", { name: "Assignment rules that name it" })).toHaveText("InvoicesRefunds");
  await expect(dialog.getByRole("link", { name: "finance" })).toHaveAttribute("href", "/console/teams/finance");
  await save(page, "Delete agent");
  await page.waitForURL(/\/agents$/);

  await visit(page, "/integrations?tab=assignment");
  const stale = page.getByRole("row", { name: "Deleted, so nobody" });
  await expect(stale).toHaveCount(2);
  await press(stale.first(), "Delete");
  await save(page, "Delete rule");
  await expect(stale).toHaveCount(1);
});

test("health follows the server, and a request for a scope opens from a remote instance", async ({
  page,
  org,
  closing,
}) => {
  const { owner } = org;
  const [remote, upstream] = [await closing(startRemote()), await closing(startUpstream({ read: tool("Reads") }))];
  remote.isOpen = true;
  const { id } = await owner.must("POST", "/v1/os", { name: "Production", url: remote.url });
  await owner.must("POST", "/admin/mcp/servers", { name: "bank", url: upstream.url });
  const { url } = await closing(startGitHub());
  await owner.must("PUT", "/v1/integrations/github", { url, token: `${GITHUB.token}-old` });
  const key = await org.key(["ci:read"]);
  await key.must("POST", "/v1/me/scope-requests", { scope: "tasks:read", reason: "To triage", durationSeconds: 60 });
  const heading = page.getByRole("heading", { level: 1 });
  await signIn(page, OWNER, org);

  await visit(page, "/integrations");
  await expect(page.getByRole("heading", { name: "GitHub Not working" })).toBeVisible();

  await upstream.close();
  await visit(page, "/mcp-servers");
  await expect(page.getByRole("row", { name: "bank" })).toContainText("Failing");

  const firstCheck = page.waitForResponse(`**/v1/os/${id}/check`);
  await visit(page, `/instances/${id}`);
  await firstCheck;
  await expect(heading).toContainText("Healthy");
  remote.close();
  await expect(heading).toContainText("Unreachable", { timeout: 15_000 });

  await page.goto(`/console/grants?org=${org.id}&instance=${id}`);
  await follow(page.getByRole("link", { name: "Review" }));
  await expect(page.getByRole("button", { name: "Approve", exact: true })).toBeVisible();
});

test("the tool picker says what is granted, and takes a tool from a link", async ({ page, org, closing }) => {
  const { owner } = org;
  const upstream = await closing(startUpstream({ read: tool("Reads"), pay: tool("Pays"), wipe: tool("Wipes") }));
  await owner.must("POST", "/admin/mcp/servers", { name: "bank", url: upstream.url });
  await owner.must("POST", "/admin/groups", { name: "night" });
  await owner.must("POST", "/admin/agents", { name: "owl", group_id: "night", allowed_tools: ["raed"] });
  await owner.must("PUT", "/admin/groups/night/ceiling", { tools: ["read", "wipe"] });
  await owner.must("PUT", "/admin/org/ceiling", { tools: ["read", "pay"] });
  const dialog = page.getByRole("dialog");
  const chosen = dialog.getByRole("list", { name: "Chosen" }).getByRole("listitem");
  await signIn(page, OWNER, org);

  await visit(page, "/agents/owl?dialog=tools&addTool=pay");
  await expect(chosen).toHaveText([/pay From the link.*ceiling of the group night/, /raed.*No MCP server has/]);
  await expect(dialog.getByLabel("Every tool")).toHaveAccessibleDescription(/this grants only read\./);
  await dialog.getByLabel("Every tool").check();
  await save(page, "Save tools");
  expect((await owner.must("GET", "/v1/agents/owl")).allowed_tools).toEqual(["pay", "raed", "read"]);
  expect(page.url()).not.toContain("addTool");

  await visit(page, "/tool-rules?tab=groups&ceiling=night&addTool=pay");
  await expect(dialog.getByText("The link that you followed suggests pay")).toBeVisible();
  await save(page, "Save ceiling");
  expect((await owner.must("GET", "/admin/groups/night")).ceiling).toEqual(["pay", "read", "wipe"]);

  await visit(page, "/tool-rules?tab=ceilings&ceiling=org&addTool=wipe");
  await expect(chosen).toHaveText([/wipe From the link/, "read", "pay"]);
  await press(dialog, "Cancel");
  await visit(page, "/tool-rules?tab=ceilings&ceiling=org&addTool=*");
  await expect(chosen).toHaveText(["read", "pay"]);
});

test("faults are in plain words, and deleting one's only organization warns first", async ({ page, org }) => {
  const { email } = await org.member("owner");
  await org.owner.must("POST", "/workflows", { id: "close" });
  await signIn(page, email);

  await visit(page, "/workflows/close");
  await press(page, "Add agent node");
  await page.getByRole("button", { name: /^Save/ }).last().click();
  await expect(page.getByText("choose the agent that this node runs.")).toBeVisible();
  page.once("dialog", (question) => void question.accept());

  await page.goto("/console/settings");
  await press(page, "Delete organization");
  await expect(page.getByRole("dialog").getByText("you cannot sign in again")).toBeVisible();
  await page.getByLabel("Type Research to confirm").fill("Research");
  await press(page.getByRole("dialog"), "Delete organization");
  await expect(page.getByText("The organization was deleted.")).toBeVisible();
});
