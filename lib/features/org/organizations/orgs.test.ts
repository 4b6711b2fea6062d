import { expect, test } from "vitest";
import { PASSWORD } from "@/tests/support/org";
import { startServer } from "@/tests/support/server";

test("only the first owner creates orgs, unless anyone may", async () => {
  for (const [env, status] of [
    [{}, 403],
    [{ AMBIT_ORG_CREATION: "anyone" }, 201],
  ]) {
    const org = await (await startServer({ env })).newOrg();
    expect((await (await org.member("owner")).post("/v1/orgs", { name: "Mine" })).status).toBe(status);
    expect((await (await org.userKey()).post("/v1/orgs", { name: "Mine" })).status).toBe(403);
  }
});

test("deleting an org removes its rows from every table, and the accounts that were only in it", async () => {
  const server = await startServer();
  const [org, kept] = [await server.newOrg(), await server.newOrg()];
  const [onlyHere, inBoth] = [await org.memberWith("ci:read"), await kept.member("viewer")];
  await server.anonymous.must("POST", "/auth/accept-invitation", {
    token: (await org.invitation(["viewer"], inBoth.email)).token,
    password: PASSWORD,
  });
  const key = await org.key(["ci:read"], { by: org.owner.with({ "idempotency-key": "kept-reply" }) });
  await Promise.all([
    org.invitation(["viewer"]),
    org.userKey(),
    org.issuer(),
    org.owner.must("POST", "/v1/scopes", { resource: "crm", action: "read" }),
  ]);
  await org.owner.must("GET", "/v1/audit/refusals");
  await key.may("ci:read");

  expect((await org.owner.delete("/v1/org")).status).toBe(204);
  await kept.owner.must("GET", "/v1/audit/refusals");
  const [{ dump }] = await server.sql("SELECT schema_to_xml('public', true, false, '')::text AS dump");
  expect([org.id, key.id, onlyHere.email, inBoth.email].map((text) => dump.includes(text))).toEqual([
    false,
    false,
    false,
    true,
  ]);
  expect([await onlyHere.status(), await inBoth.status(), await org.owner.status()]).toEqual([401, 200, 403]);
});
