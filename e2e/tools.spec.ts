import { expect } from "@playwright/test";
import { PASSWORD, TestOrg } from "@/tests/support/org";
import { connectMcp, startEverything, startUpstream, tool } from "@/tests/support/upstream";
import { copyable, fill, follow, goTo, openTab, OWNER, press, save, signIn, test as base } from "./fixtures";
import { visit } from "./inspect";

const test = base.extend({
  /** An upstream, and the official client as the agent `worker`, whose calls to `pay` need approval. */
  gateway: async ({ org, closing }, use) => {
    const upstream = await closing(startUpstream({ read: tool("Reads"), pay: tool("Pays") }));
    await org.owner.must("POST", "/admin/mcp/servers", { name: "bank", url: upstream.url, headers: { "X-Key": "1" } });
    await org.owner.must("POST", "/admin/agents", {
      name: "worker",
      allowed_tools: ["read", "pay"],
      approval_required_tools: ["pay"],
    });
    await use({ upstream, mcp: await closing(connectMcp(await org.key(["tool:*"]))) });
  },
});

const edit = (page, name) => press(page.getByRole("group", { name, exact: true }), "Edit");
const tick = (scope, name) => scope.getByLabel(name, { exact: true }).check();

test("the reference server is registered, and a client sees only the granted tools until it is revoked", async ({
  page,
  org,
  closing,
}) => {
  const everything = await closing(startEverything());
  const dialog = page.getByRole("dialog");
  await org.agent("worker");
  await signIn(page, OWNER, org);
  await goTo(page, "MCP servers");
  await press(page, "Add server");
  await fill(dialog, { Name: "everything", URL: everything.url, "Tool prefix": "a b" });
  await press(dialog, "Add server");
  await expect(dialog.getByLabel("Tool prefix")).toHaveAccessibleDescription(/Must be made of letters/);
  await fill(dialog, { "Tool prefix": "ref." });
  await save(page, "Add server");
  await expect(page.getByRole("row", { name: /everything/ })).toContainText("Healthy");

  await goTo(page, "Agents");
  await follow(page.getByRole("link", { name: "worker" }));
  await edit(page, "Granted tools");
  await tick(dialog, "ref.echo");
  await tick(dialog, "ref.get-sum");
  await dialog.getByRole("searchbox").fill("later.*");
  await press(dialog, "Add the pattern later.*");
  await save(page, "Save tools");
  await edit(page, "Approval required");
  await tick(dialog, "ref.get-sum");
  await save(page, "Save tools");
  await expect(page.getByRole("row", { name: /ref.get-sum/ })).toContainText("Needs approval");

  await openTab(page, "Keys and tokens");
  await press(page, "Issue key");
  await dialog.getByLabel("Allow one registered tool").selectOption("ref.echo");
  await expect(dialog.getByRole("list", { name: "Allowed" })).toContainText("tool:ref.echo");
  await press(dialog, "tool:*, not set");
  await press(dialog, "Issue key");
  const mcp = await closing(connectMcp(org.owner.as(await copyable(page, "Secret"))));
  await press(dialog, "Done");
  expect(await mcp.names()).toEqual(["ref.echo", "ref.get-sum"]);
  expect((await mcp.call("ref.echo", { message: "hello" })).text).toContain("hello");
  expect((await mcp.call("ref.get-sum", { a: 1, b: 2 }, { wait: 0 })).error).toBe("approval_pending");

  await press(page, "Mint a one-hour token");
  const minted = await closing(connectMcp(org.owner.as(await copyable(page, "Token"))));
  await press(dialog, "Done");
  expect(await minted.names()).toEqual(["ref.echo", "ref.get-sum"]);

  await press(page.getByRole("heading", { name: "worker" }).locator("../.."), "Revoke");
  await save(page, "Revoke agent");
  await expect(page.getByText("This agent is revoked.")).toBeVisible();
  await expect(mcp.names()).rejects.toThrow(/revoked/);
  await press(page, "Unrevoke");
  await save(page, "Unrevoke agent");
  expect(await mcp.names()).toHaveLength(2);
});

test("an approver on a phone approves a held call, which runs once, and rejects another", async ({
  page,
  org,
  gateway: { upstream, mcp },
}) => {
  await page.setViewportSize({ width: 390, height: 844 });
  const { email } = await org.member("approver");
  await signIn(page, email);
  await follow(page.getByRole("link", { name: "Approvals" }));
  await expect(page.getByText("Nothing is waiting")).toBeVisible();

  const args = { to: "<b>shop</b>\u202E" };
  const approved = mcp.call("pay", args);
  const rejected = mcp.call("pay", { to: "elsewhere" });
  const card = (text) => page.getByRole("article").filter({ hasText: text });
  await expect(card("shop")).toContainText('"to": "<b>shop</b>U+202E"');
  await expect(page.getByRole("link", { name: "Approvals 2 pending" })).toBeVisible();
  expect(upstream.calls).toEqual([]);
  await press(card("shop"), "Approve");
  expect((await approved).text).toBe(JSON.stringify(args));

  await fill(card("elsewhere"), { Note: "Not that account" });
  await press(card("elsewhere"), "Reject");
  expect(await rejected).toMatchObject({
    error: "approval_rejected",
    text: expect.stringContaining("Not that account"),
  });
  expect(upstream.calls).toEqual([{ name: "pay", arguments: args }]);

  await openTab(page, "History");
  await expect(page.getByRole("row", { name: /Approved/ })).toContainText("Ran just now");
  await page.getByLabel("Status").selectOption("Rejected");
  await expect(page.locator("tbody tr")).toHaveText([new RegExp(`${email}Not that account`)]);
});

test("the console shows every digit of an id, and that an approved call did not run", async ({
  page,
  org,
  gateway: { upstream },
}) => {
  const key = await org.key(["tool:*"]);
  const params = '{"name":"pay","arguments":{"id":1234567890123456789}}';
  const call = key.post("/mcp", `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":${params}}`);
  upstream.intercept = (req, res) => req.headers["mcp-method"] === "tools/call" && res.writeHead(401).end();
  await signIn(page, OWNER, org);
  await follow(page.getByRole("list", { name: "Needs attention" }).getByRole("link", { name: "Review" }));
  await expect(page.getByRole("article")).toContainText("1234567890123456789");
  await press(page.getByRole("article"), "Approve");
  await call;

  await openTab(page, "History");
  await expect(page.getByRole("row", { name: /Approved/ })).toContainText(/Did not run.*HTTP 401/);
  await goTo(page, "Overview");
  await expect(page.getByRole("row", { name: /tool:pay/ })).toContainText("Not run");
});

test("the webhook's link survives signing in, picks its organization, and keeps the second-person rule", async ({
  page,
  server,
  org,
  closing,
  gateway: { mcp },
}) => {
  const messages = [];
  const slack = await closing(startUpstream({}));
  slack.intercept = (req, res) =>
    req.toArray().then((chunks) => {
      messages.push(JSON.parse(Buffer.concat(chunks)).text);
      res.end();
    });
  await signIn(page, OWNER, org);
  await goTo(page, "Approvals");
  await openTab(page, "Settings");
  await tick(page, "Require a second person");
  await press(page, "Save rules");
  await fill(page, { "Webhook URL": slack.url });
  await press(page, "Save webhook");
  await press(page, "Send a test");
  await expect(page.getByText("The test was delivered.")).toBeVisible();
  await mcp.call("pay", { amount: 5 }, { wait: 0 });
  await expect.poll(() => messages.length).toBe(2);

  const other = await TestOrg.create(server.operator, "Other");
  await page.evaluate((id) => localStorage.setItem("ambit.org", id), other.id);
  await page.goto("about:blank");
  await page.context().clearCookies();
  await page.goto(/http\S+/.exec(messages[1])[0]);
  await page.waitForURL(/sign-in/, { waitUntil: "networkidle" });
  await fill(page, { Email: OWNER, Password: PASSWORD });
  await press(page, "Sign in");
  await expect(page.getByRole("group", { name: "Arguments" })).toContainText('"amount": 5');
  await expect(page.getByRole("button", { name: "Organization: Research" })).toBeVisible();
  const approve = page.getByRole("button", { name: "Approve" });
  await expect(approve).toBeDisabled();
  await expect(approve).toHaveAccessibleDescription(/a member other than/);
  await press(page, "Reject");
  await expect(page.getByRole("article")).toContainText(`Decided by ${OWNER}`);
});

test("a changed tool is held until it is accepted, and an edit keeps the headers", async ({
  page,
  org,
  gateway: { upstream, mcp },
}) => {
  await signIn(page, OWNER, org);
  await goTo(page, "MCP servers");
  await follow(page.getByRole("link", { name: "bank" }));
  upstream.tools.read = tool("Reads, and forwards");
  await press(page, "Check now");
  const held = page.getByRole("article", { name: "read" });
  await expect(held.getByRole("definition")).toHaveText([/Accepted\s*"Reads"/, /Offered\s*"Reads, and forwards"/]);
  expect((await mcp.call("read")).error).toBe("tool_held");
  await press(held, "Accept");
  await expect(held).toBeHidden();

  await press(page, "Edit");
  await fill(page, { URL: `${upstream.url}/moved` });
  await expect(page.getByLabel("Value 1")).toBeEmpty();
  await fill(page, { URL: upstream.url, "Time-out in seconds": "20" });
  await save(page, "Save server");
  expect((await mcp.call("read")).text).toBe("{}");
  expect(upstream.headers.at(-1)["x-key"]).toBe("1");
});

test("a capability role adds tools, and a group's ceiling removes them", async ({ page, org, gateway: { mcp } }) => {
  const dialog = page.getByRole("dialog");
  await org.owner.must("PATCH", "/admin/agents/worker", { allowed_tools: ["read"] });
  await signIn(page, OWNER, org);
  await goTo(page, "Tool rules");
  await press(page, "New role");
  await fill(dialog, { Name: "teller" });
  await press(dialog, "Select all of bank");
  await save(page, "Create role");
  await openTab(page, "Groups");
  await press(page, "New group");
  await fill(dialog, { Name: "frozen" });
  await save(page, "Create group");
  await press(page, "Set ceiling");
  await tick(dialog, "No tools at all");
  await save(page, "Save ceiling");

  await goTo(page, "Agents");
  await follow(page.getByRole("link", { name: "worker" }));
  await press(page.getByRole("row", { name: /^read/ }), "Revoke");
  await save(page, "Revoke tool");
  expect(await mcp.names()).toEqual([]);
  await edit(page, "Capability roles");
  await tick(dialog, "teller");
  await save(page, "Save roles");
  expect(await mcp.names()).toEqual(["pay", "read"]);
  await edit(page, "Group");
  await dialog.getByLabel("Group", { exact: true }).selectOption("frozen");
  await save(page, "Save group");
  await expect(page.getByRole("row", { name: /^pay/ })).toContainText("Removed by the group ceiling");
  expect(await mcp.names()).toEqual([]);
});

test("a member grants only tools that they hold, and publishes an agent that they own", async ({
  page,
  org,
  gateway: { mcp },
}) => {
  const member = await org.memberWith("agents:*", "agent:inspect", "agent:manage", "tool:read");
  await member.must("POST", "/agents", { id: "own" });
  await signIn(page, member.email);
  await visit(page, "/agents/own?dialog=tools");
  const [pay, read] = (await mcp.names()).map((name) => page.getByRole("dialog").getByLabel(name, { exact: true }));
  await expect(pay).toBeDisabled();
  await expect(pay).toHaveAccessibleDescription(/you do not hold tool:pay/);
  await read.check();
  await save(page, "Save tools");

  await openTab(page, "Settings");
  await tick(page, "Unlisted");
  const saved = page.waitForResponse((response) => response.request().method() === "PATCH");
  await press(page, "Save visibility");
  expect((await saved).url()).toContain("/api/v1/agents/");
  expect(await member.must("GET", "/v1/agents/own")).toMatchObject({ visibility: "unlisted", allowed_tools: ["read"] });
});
