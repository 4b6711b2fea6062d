// Nobody hands out more than they hold, by any path.
import { describe, expect, test } from "vitest";
import { PASSWORD, PREREQUISITES, unique } from "./support/org";
import { startServer } from "./support/server";

const server = await startServer();
const org = await server.newOrg();

const POWERS = ["org:roles:write", "org:members:write", "auth:admin", "admin:config", "agent:manage"];
const granter = await org.memberWith(...POWERS, "agents:a:run", "data:*", "!data:delete");
const adminKey = await org.key(["auth:admin"], { by: granter });
const colleague = await org.memberWith();
const email = () => `${unique("person")}@example.com`;

/** Each way of making `scopes` allowed to somebody. */
const PATHS = {
  "a new role": (scopes) => granter.post("/v1/org/roles", { name: unique("role"), scopes }),
  "an edited role": async (scopes) => granter.patch(`/v1/org/roles/${await org.role([])}`, { scopes }),
  "a member's roles": async (scopes) =>
    granter.patch(`/v1/org/members/${colleague.id}`, { roles: [await org.role(scopes)] }),
  "an invitation": async (scopes) =>
    granter.post("/v1/org/invitations", { email: email(), roles: [await org.role(scopes)] }),
  "a new key": (scopes) => granter.post("/agent-api-keys", { agent: { id: "worker" }, scopes }),
  "a rotation": async (scopes) =>
    granter.post(`/agent-api-keys/${(await org.key(["org:read"])).id}/rotate`, { scopes }),
  "a key issued by their auth:admin key": (scopes) =>
    adminKey.post("/agent-api-keys", { agent: { id: "worker" }, scopes }),
  "an auth:admin key rotating itself": async (scopes) => {
    const key = await org.key(["auth:admin"], { by: granter });
    return key.post(`/agent-api-keys/${key.id}/rotate`, { scopes });
  },
  "a new issuer": (ceiling) =>
    granter.post("/v1/org/issuers", {
      name: unique("idp"),
      audience: unique("aud"),
      algorithm: "HS256",
      key: "k".repeat(32),
      ceiling,
    }),
  "an issuer's ceiling": async (ceiling) =>
    granter.patch(`/v1/org/issuers/${(await org.issuer({ ceiling: [] })).id}`, { ceiling }),
  "a new key for an issuer": async (ceiling) =>
    granter.patch(`/v1/org/issuers/${(await org.issuer({ ceiling })).id}`, { key: "m".repeat(32) }),
  "a wider agent ceiling": async (scopes) => granter.put(await agentWithEmptyCeiling(["ci:read"]), { scopes }),
  "a lifted agent ceiling": async (scopes) => granter.put(await agentWithEmptyCeiling(scopes), { scopes: null }),
};

async function agentWithEmptyCeiling(keyScopes) {
  const agent = unique("agent");
  await org.key(keyScopes, { agent });
  await org.owner.must("PUT", `/v1/agents/${agent}/scopes`, { scopes: [] });
  return `/v1/agents/${agent}/scopes`;
}

describe.each(Object.entries(PATHS))("through %s", (_, grant) => {
  test.each([
    [["agents:*:run"], "agents:run"],
    [["agents:a:*"], "agents:a:*"],
    [["agent_os:admin"], "agent_os:admin"],
    [["data:*"], "data:delete"],
  ])("%j is refused", async (scopes, named) => {
    const reply = await grant(scopes);
    expect(reply.status).toBe(403);
    expect(reply.text).toContain(named);
  });

  test("what the granter holds is granted", async () => {
    const reply = await grant(["agents:a:run", "data:*", "!data:delete"]);
    expect(reply.status, reply.text).toBeLessThan(300);
  });
});

describe("removing a denial is a grant", () => {
  const masked = ["data:*", "!data:delete"];

  test("in a role, and in a rotation", async () => {
    expect((await granter.patch(`/v1/org/roles/${await org.role(masked)}`, { scopes: ["data:*"] })).status).toBe(403);
    expect(
      (await granter.post(`/agent-api-keys/${(await org.key(masked)).id}/rotate`, { scopes: ["data:*"] })).status,
    ).toBe(403);
  });

  test("when the denial is in one role and the grant in another", async () => {
    const [granting, denying] = [await org.role(["org:read", "data:*"]), await org.role(["!data:delete"])];
    const member = await org.member(granting, denying);
    expect((await granter.patch(`/v1/org/members/${member.id}`, { roles: [granting] })).status).toBe(403);
    expect((await granter.patch(`/v1/org/roles/${denying}`, { scopes: [] })).status).toBe(403);
    expect((await org.owner.delete(`/v1/org/roles/${denying}`)).status).toBe(409);
    expect(await member.may("data:delete")).toBe(false);
  });

  test("when only an invitation holds the two roles", async () => {
    const roles = [await org.role(["org:read", "data:*"]), await org.role(["!data:delete"])];
    await org.invitation(roles);
    expect((await granter.patch(`/v1/org/roles/${roles[1]}`, { scopes: [] })).status).toBe(403);
  });

  test("an auth:admin key cannot shed its own denial", async () => {
    const key = await org.key(["auth:admin", "!ship:write"]);
    expect((await key.post("/agent-api-keys", { agent: { id: "worker" }, scopes: ["ship:write"] })).status).toBe(403);
  });
});

test("adding a prerequisite grants what was waiting for it", async () => {
  const dormant = await org.role(["org:read", "sessions:delete"]);
  const member = await org.member(dormant);
  const reply = await granter.patch(`/v1/org/members/${member.id}`, {
    roles: [dormant, await org.role(["config:read"])],
  });
  expect(reply.body.error.details.requiredScope).toBe("sessions:delete");
});

describe("nobody changes somebody stronger", () => {
  test("an administrator cannot edit, remove or make an owner", async () => {
    const administrator = await org.member("administrator");
    const owner = (await org.owner.must("GET", "/v1/me")).identity.id;
    expect((await administrator.patch(`/v1/org/members/${owner}`, { roles: ["viewer"] })).status).toBe(403);
    expect((await administrator.delete(`/v1/org/members/${owner}`)).status).toBe(403);
    expect((await administrator.patch(`/v1/org/members/${administrator.id}`, { roles: ["owner"] })).status).toBe(403);
    expect((await administrator.post("/v1/org/invitations", { email: email(), roles: ["owner"] })).status).toBe(403);
    expect((await administrator.post("/v1/org/roles", { name: "root", scopes: ["*:*"] })).status).toBe(403);
  });

  test("not even by putting a denial into a role that they hold", async () => {
    const shared = await org.role([]);
    await org.member("administrator", shared);
    expect((await granter.patch(`/v1/org/roles/${shared}`, { scopes: ["!org:read"] })).status).toBe(403);
    expect((await granter.patch(`/v1/org/roles/${shared}`, { scopes: ["data:read"] })).status).toBe(200);
  });

  test("a stronger key cannot be rotated, though it can be revoked", async () => {
    const { id } = await org.key(["ship:write"]);
    expect((await granter.post(`/agent-api-keys/${id}/rotate`)).status).toBe(403);
    expect((await granter.post(`/agent-api-keys/${id}/rotate`, { scopes: ["data:read"] })).status).toBe(403);
    expect((await granter.post(`/agent-api-keys/${id}/revoke`)).status).toBe(200);
  });
});

describe("sponsors", () => {
  const issue = async (key, scopes) => (await key.post("/agent-api-keys", { agent: { id: "worker" }, scopes })).status;

  test("an auth:admin key and its descendants issue what the sponsor holds now, and outlive them", async () => {
    const sponsor = await org.memberWith("auth:admin", "ci:read");
    const child = await org.key(["auth:admin"], { by: await org.key(["auth:admin"], { by: sponsor }) });
    expect([await issue(child, ["ci:read"]), await issue(child, ["ship:write"])]).toEqual([201, 403]);

    await org.owner.must("PATCH", `/v1/org/roles/${sponsor.roles[0]}`, { scopes: [...PREREQUISITES, "ship:write"] });
    expect([await issue(child, ["ci:read"]), await issue(child, ["ship:write"])]).toEqual([403, 201]);

    await org.owner.must("DELETE", `/v1/org/members/${sponsor.id}`);
    expect(await issue(child, ["ship:write"])).toBe(403);
    expect((await child.post(`/agent-api-keys/${child.id}/rotate`)).status).toBe(201);
  });

  test("rotating the owner's auth:admin key does not lend the owner's rights", async () => {
    const rotated = org.keyClient(
      await granter.must("POST", `/agent-api-keys/${(await org.key(["auth:admin"])).id}/rotate`),
    );
    expect(await issue(rotated, ["org:delete"])).toBe(403);
  });
});

describe("an invitation is checked again when it is accepted", () => {
  const accept = async ({ token }) =>
    (await server.anonymous.post("/auth/accept-invitation", { token, name: "Test", password: PASSWORD })).status;

  test("after the inviter is demoted", async () => {
    const inviter = await org.member("administrator");
    const invitation = await org.invitation(["administrator"], email(), inviter);
    await org.owner.must("PATCH", `/v1/org/members/${inviter.id}`, {
      roles: [await org.role(["org:read", "org:members:write"])],
    });
    expect(await accept(invitation)).toBe(403);
  });

  test("after the inviting key is revoked", async () => {
    const key = await org.key(["org:members:write", "ci:read"]);
    const role = await org.role(["ci:read"]);
    const [early, late] = [await org.invitation([role], email(), key), await org.invitation([role], email(), key)];
    expect(await accept(early)).toBe(201);
    await org.owner.must("POST", `/agent-api-keys/${key.id}/revoke`);
    expect(await accept(late)).toBe(403);
  });
});

describe("empty, null or absent scopes are never unrestricted", () => {
  test.each([[[]], [null], [undefined]])("a key with %j is refused", async (scopes) => {
    expect((await org.owner.post("/agent-api-keys", { agent: { id: "worker" }, scopes })).status).toBe(400);
  });

  test.each([[[]], [null]])("a rotation to %j is refused", async (scopes) => {
    expect((await org.owner.post(`/agent-api-keys/${(await org.key(["ci:read"])).id}/rotate`, { scopes })).status).toBe(
      400,
    );
  });

  test.each([[null], [undefined]])("a role with %j is refused", async (scopes) => {
    expect((await org.owner.post("/v1/org/roles", { name: unique("role"), scopes })).status).toBe(400);
  });

  test("an empty role, ceiling or claim allows nothing, and an absent ceiling field clears nothing", async () => {
    expect(await (await org.member(await org.role([]))).may("org:read")).toBe(false);
    const key = await org.key(["ci:read"], { agent: "boxed" });
    await org.owner.must("PUT", "/v1/agents/boxed/scopes", { scopes: [] });
    expect((await org.owner.put("/v1/agents/boxed/scopes", {})).status).toBe(400);
    expect(await key.may("ci:read")).toBe(false);
    expect(await (await (await org.issuer({ ceiling: [] })).sign({ scopes: ["agents:read"] })).may("agents:read")).toBe(
      false,
    );
    expect(await (await (await org.issuer()).sign({})).may("agents:read")).toBe(false);
  });
});
