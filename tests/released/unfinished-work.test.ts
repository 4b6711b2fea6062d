// Work that a release left unfinished is finished by this code. tests/fixtures/make-unfinished.ts set it up.
import { expect, test, vi } from "vitest";
import { Outbound } from "@/lib/platform/outbound";
import { runOn } from "../support/backups";
import { connect } from "../support/gateway";
import { startModel } from "../support/model";
import { logIn } from "../support/org";
import { receiveEvents } from "../support/receiver";
import { postForm } from "../support/runs";
import { cleanup, clock, createDatabase, startReplica } from "../support/server";
import { startUpstream, tool } from "../support/upstream";
import { fixtureOf, readFixture, RELEASES } from "./releases";

/**
 * Sends calls for the stand-ins of the fixture to those of this test. The stored URLs cannot be edited instead, since an
 * approval holds only for the URL that it was given for.
 */
function redirect(origins) {
  for (const method of ["fetch", "request"]) {
    const send = Outbound.prototype[method];
    const spy = vi.spyOn(Outbound.prototype, method).mockImplementation(function (url, ...rest) {
      const { origin, pathname } = new URL(url);
      if (!origins[origin]) throw new Error(`The fixture has no stand-in at ${origin}`);
      return send.call(this, new URL(pathname, origins[origin]).href, ...rest);
    });
    cleanup.add(() => spy.mockRestore());
  }
}

test.each(RELEASES)("what %s left paused, pending, scheduled and queued is finished", async (version) => {
  const facts = readFixture(version, "unfinished");
  const env = { AMBIT_SECRET: facts.secret };
  const databaseUrl = await createDatabase({ empty: true });
  const restored = await runOn(databaseUrl, ["restore", fixtureOf(version, "unfinished.backup")], env);
  expect(restored).toMatchObject({ code: 0, stderr: "" });

  const standIns = {
    upstream: await startUpstream({ pay: tool("Pays") }),
    model: await startModel(),
    receiver: await receiveEvents(),
  };
  for (const { close } of Object.values(standIns)) cleanup.add(close);
  redirect(Object.fromEntries(Object.entries(standIns).map(([name, { url }]) => [facts.origins[name], url])));
  const { upstream, receiver } = standIns;
  const paid = () => upstream.calls.map((call) => call.arguments.invoice);

  clock.advance((Date.parse(facts.madeAt) - clock.now()) / 1000);
  const server = await startReplica(databaseUrl, { env });
  const owner = (await logIn(server.url, facts.owner.email, facts.owner.password)).with({ "x-tenant-id": facts.orgId });
  const approve = (id) => owner.must("POST", `/approvals/${id}/resolve`, { status: "approved" });
  expect((await owner.must("GET", "/approvals/count")).count).toBe(facts.pausedRuns.length + 1);

  // The owner is behind every credential here but one member's own. For the issuer, only the audit log says so.
  const requireSecondPerson = (isOn) => owner.must("PATCH", "/v1/org/approval-settings", { requireSecondPerson: isOn });
  await requireSecondPerson(true);
  const pending = await owner.must("GET", "/approvals?status=pending");
  const approvable = pending.filter(({ context }) => context.cannot_approve === null);
  expect(approvable.map(({ tool_args }) => tool_args.invoice)).toEqual(["member"]);
  await requireSecondPerson(false);

  // Each was started with another kind of credential, which its stored state names.
  for (const { path, approvalId, invoice } of facts.pausedRuns) {
    await approve(approvalId);
    const { body } = await postForm(owner, `${path}/continue`, { stream: false });
    expect(body, invoice).toMatchObject({ status: "COMPLETED", content: expect.stringContaining(invoice) });
  }
  expect(paid()).toEqual(facts.pausedRuns.map(({ invoice }) => invoice));

  const { key, approvalId, invoice } = facts.heldCall;
  const gateway = await connect(server.anonymous.as(key));
  expect(await gateway.call("pay", { invoice }, { wait: 0 })).toMatchObject({ approval: approvalId });
  await approve(approvalId);
  expect((await gateway.call("pay", { invoice }, { wait: 0 })).isError).toBeFalsy();
  expect(paid().filter((one) => one === invoice)).toHaveLength(1);

  // The schedule's next slot, and the delivery's next attempt, both come within a minute.
  clock.advance(60);
  const firstAttempt = async () => {
    // The job that follows the run looks again only once the clock has moved.
    clock.advance(0.5);
    return (await owner.must("GET", `/schedules/${facts.scheduleId}/runs`)).at(-1);
  };
  await expect.poll(firstAttempt).toMatchObject({ status: "success", output: { content: "Echo: On time" } });
  await expect
    .poll(() => owner.must("GET", `/event-subscriptions/${facts.subscriptionId}/deliveries`))
    .toMatchObject([{ status: "delivered" }]);
  expect(receiver.received.map(({ event }) => event.type)).toEqual(["key.revoked"]);

  expect(await owner.must("GET", "/v1/audit/verify")).toMatchObject({ valid: true });
  await server.stop();
});
