import { expect, test } from "vitest";
import { serveHttp } from "@/tests/support/loopback";
import { startRemote } from "@/tests/support/remote";
import { cleanup, clock, startServer } from "@/tests/support/server";

const server = await startServer();

async function registered() {
  const org = await server.newOrg();
  const remote = await startRemote({ "GET /sessions": {} });
  cleanup.add(remote.close);
  const instance = await org.owner.must("POST", "/v1/os", { name: "Production", url: `${remote.url}/`, tags: ["eu"] });
  const path = `/v1/os/${instance.id}`;
  return {
    org,
    owner: org.owner,
    remote,
    instance,
    path,
    check: () => org.owner.must("POST", `${path}/check`),
    status: () => org.owner.status(`/os/${instance.id}/sessions`),
  };
}

test("an instance has a key of its own, and its health says what is still to do", async () => {
  const { owner, remote, instance, path, check, status } = await registered();
  expect(instance).toMatchObject({
    url: remote.url,
    audience: "remote-os",
    health: { status: "untrusting", version: "3.1.10", answersWithoutToken: false },
  });
  expect(instance.setup).toContain(instance.publicKey.trim());
  expect((await registered()).instance.publicKey).not.toBe(instance.publicKey);
  expect(JSON.stringify([instance, await server.sql("SELECT * FROM remotes")])).not.toContain("PRIVATE");
  expect((await owner.post("/v1/os", { name: "Production", url: remote.url })).status).toBe(409);
  expect(await status()).toBe(502);

  remote.keys = [instance.publicKey];
  expect([(await check()).health.status, await status()]).toEqual(["healthy", 200]);
  remote.isOpen = true;
  clock.advance(61);
  await expect.poll(async () => (await owner.must("GET", path)).health.answersWithoutToken).toBe(true);
  remote.close();
  expect([(await check()).health.status, await status()]).toEqual(["unreachable", 502]);
  expect(await owner.must("GET", "/v1/os?q=eu")).toHaveLength(1);
});

test("an instance that comes back under another id is followed", async () => {
  const { remote, instance, status } = await registered();
  Object.assign(remote, { id: "restarted", keys: [instance.publicKey] });
  clock.advance(6);
  expect([await status(), remote.requests.at(-1).claims.aud]).toEqual([200, "restarted"]);
});

test("in a rotation the old key signs until the overlap ends, or the instance has dropped it", async () => {
  const { owner, remote, instance, path, check, status } = await registered();
  remote.keys = [instance.publicKey];
  const { nextPublicKey, setup } = await owner.must("POST", `${path}/rotate-key`, { overlapSeconds: 30 });
  expect(setup.match(/BEGIN PUBLIC/g)).toHaveLength(2);
  expect([(await owner.post(`${path}/rotate-key`)).status, await status()]).toEqual([409, 200]);
  remote.keys.push(nextPublicKey);
  expect(await check()).toMatchObject({ publicKey: instance.publicKey, health: { acceptsNextKey: true } });
  clock.advance(30);
  remote.keys = [nextPublicKey];
  expect([await status(), (await owner.must("GET", path)).publicKey]).toEqual([200, nextPublicKey]);

  remote.keys = [(await owner.must("POST", `${path}/rotate-key`)).nextPublicKey];
  expect(await check()).toMatchObject({
    publicKey: remote.keys[0],
    nextPublicKey: null,
    health: { status: "healthy" },
  });
  await owner.must("POST", `${path}/rotate-key`, { overlapSeconds: 0 });
  expect(await status()).toBe(502);
});

test("somebody who may not do all of AgentOS cannot have an instance's tokens sent to themselves", async () => {
  const { org, owner, instance, path } = await registered();
  const member = await org.member("member");
  expect((await owner.must("PATCH", path, { url: `${instance.url}/a` })).publicKey).toBe(instance.publicKey);
  expect((await member.must("PATCH", path, { name: "Renamed", url: `${instance.url}/a` })).publicKey).toBe(
    instance.publicKey,
  );
  expect((await member.must("PATCH", path, { url: `${instance.url}/b` })).publicKey).not.toBe(instance.publicKey);
  expect((await member.patch(path, { isolatesUsers: true })).status).toBe(403);
});

test("a site that answers every path with a page is not a healthy instance", async () => {
  const { owner } = await server.newOrg();
  const site = await serveHttp((_, res) => res.writeHead(200, { "content-type": "text/html" }).end("<p>Welcome</p>"));
  const { health } = await owner.must("POST", "/v1/os", { name: "Site", url: site.url });
  expect(health).toMatchObject({ status: "unreachable", answersWithoutToken: false });
  expect(health.failure).toContain("not an AgentOS");
});
