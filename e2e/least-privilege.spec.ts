import { expect } from "@playwright/test";
import { times } from "@/tests/support/client";
import {
  discard,
  copyable,
  fill,
  follow,
  goTo,
  openTab,
  OWNER,
  pick,
  press,
  sidebarLink,
  signIn,
  test,
} from "./fixtures";

test("an over-broad key is right-sized, refused something new, granted it for an hour, and loses it on time", async ({
  page,
  org,
  server,
}) => {
  const dialog = page.getByRole("dialog");
  const items = (name) => page.getByRole("list", { name, exact: true }).getByRole("listitem");
  const work = (client) => Promise.all(["/agents/web", "/sessions"].map((path) => client.status(path)));
  await Promise.all([org.agent("web"), org.agent("billing")]);
  const broad = await org.key(["agent_os:admin"], { agent: "web" });

  await test.step("the key is used, and the overview flags it", async () => {
    expect((await Promise.all(times(3, () => work(broad)))).flat()).toEqual(times(6, () => 200));
    await signIn(page, OWNER, org);
    const flagged = page.getByRole("table", { name: "Keys to tighten" }).getByRole("row", { name: /web/ });
    await expect(flagged).toContainText("Over-broad");
    await follow(flagged.getByRole("link", { name: "Rotate with an expiry" }));
  });

  await test.step("cutting it by hand shows what would break", async () => {
    await expect(dialog.getByLabel("Expires")).toHaveValue("90");
    await press(dialog, "Remove agent_os:admin");
    await press(dialog, "agents:web:read, not set");
    await expect(items("Would have been refused")).toHaveText([/web.*GET \/sessions.*3 times/]);
    await discard(page);
  });

  const key = await test.step("right-sizing breaks nothing", async () => {
    await press(page, "Right-size");
    await expect(items("Changes to the scopes")).toHaveText([
      "Added agents:web:read",
      "Added sessions:read",
      "Removed agent_os:admin",
    ]);
    await expect(dialog.getByText("Nothing breaks. Of 6 requests")).toBeVisible();
    await press(dialog, "Rotate to these scopes");
    const narrow = broad.as(await copyable(page, "Secret"));
    await press(dialog, "Done");
    expect([await work(narrow), await work(broad)]).toEqual([
      [200, 200],
      [401, 401],
    ]);
    return narrow;
  });

  await test.step("something new is refused, and the refusal explains itself", async () => {
    expect(await key.status("/agents/billing")).toBe(403);
    await goTo(page, "Refusals");
    await press(page.getByRole("row", { name: "agents:billing:read" }), "Explain");
    await expect(items("Layers for agents:billing:read")).toHaveText([/^Key: refuses/]);
    await expect(items("Smallest change")).toContainText(["Add agents:billing:read to the key"]);
    await expect(dialog.getByText("web can ask for temporary access")).toBeVisible();
    await press(dialog, "Done");
  });

  const request = { scope: "agents:billing:read", reason: "Hand a refund over to billing", durationSeconds: 3600 };
  const { id, approvalId } = await key.must("POST", "/v1/me/scope-requests", request);

  await test.step("it asks, and is granted the scope in the inbox", async () => {
    await follow(page.getByRole("navigation").getByRole("link", { name: "Approvals" }));
    const card = page.getByRole("article");
    await expect(card.getByRole("heading")).toHaveText("web asks for agents:billing:read for 1 hour");
    await expect(card).toContainText(request.reason);
    expect(await key.status("/agents/billing")).toBe(403);
    await press(card, "Approve");
    await expect(card).toBeHidden();
    expect(await key.status("/agents/billing")).toBe(200);

    await goTo(page, "Check access");
    await openTab(page, "Who can?");
    await pick(page, "Scope", request.scope);
    await follow(page.getByRole("row", { name: "Temporary" }).getByRole("link", { name: "Explain" }));
    await expect(items("Layers for agents:billing:read")).toHaveText([/^Key: allows Temporary/]);
  });

  await test.step("the grant ends an hour after its approval, and takes nothing else with it", async () => {
    await goTo(page, "Temporary access");
    const row = page.getByRole("row", { name: request.scope });
    await expect(row).toContainText("Ends in 1 hour");
    const { endsAt } = await key.must("GET", `/v1/me/scope-requests/${id}`);
    const { resolved_at: approvedAt } = await org.owner.must("GET", `/approvals/${approvalId}`);
    expect(Math.floor(Date.parse(endsAt) / 1000) - approvedAt).toBe(3600);

    // This server's clock is real, so the end is brought near instead.
    const end = new Date(Date.now() + 1000);
    await server.sql("UPDATE grants SET ends_at = $1 WHERE id = $2", [end, id]);
    await expect.poll(() => key.status("/agents/billing"), { intervals: [50] }).toBe(403);
    expect(Date.now()).toBeGreaterThanOrEqual(end.getTime());
    expect(await work(key)).toEqual([200, 200]);
    await expect(row).toContainText("Ended");
  });
});

test("a member asks for a scope, which only somebody who holds it can grant, and gives it back", async ({
  page,
  org,
}) => {
  const dialog = page.getByRole("dialog");
  const row = page.getByRole("row", { name: "traces:read" });
  const traces = sidebarLink(page, "Traces");
  const [member, approver] = await Promise.all([org.memberWith(), org.memberWith("approvals:read", "approvals:write")]);

  await signIn(page, member.email);
  await goTo(page, "Temporary access");
  await press(page, "Ask for a scope");
  await pick(page, "Scope", "traces:read");
  await fill(dialog, { Reason: "Look into ticket 4471" });
  await press(dialog, "Send request");
  await expect(row).toContainText("Pending");

  await signIn(page, approver.email);
  await goTo(page, "Temporary access");
  await follow(row.getByRole("link", { name: "Review" }));
  const approve = page.getByRole("button", { name: "Approve" });
  await expect(approve).toBeDisabled();
  await expect(approve).toHaveAccessibleDescription(/traces:read/);

  await signIn(page, member.email);
  await goTo(page, "Temporary access");
  await expect(row).toContainText("Pending");
  await expect(traces).toHaveCount(0);
  const [{ approvalId }] = await member.must("GET", "/v1/me/scope-requests");
  await org.owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
  await expect(traces).toBeAttached();
  await press(row, "Withdraw");
  await press(dialog, "Withdraw");
  await expect(row).toContainText("Withdrawn");
  await expect(traces).toHaveCount(0);
  expect(await member.status("/traces")).toBe(403);
});
