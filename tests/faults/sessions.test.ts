// What a replica leaves in a database session: its time zone, and the locks of an open transaction.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { times } from "../support/client";
import { query } from "../support/postgres";
import { cleanup } from "../support/server";
import { answered } from "./support/answers";
import { deploy, LINKS } from "./support/deployment";
import { holdOpen, untilWaiting } from "./support/locks";

describe.each(LINKS)("%s", (link) => {
  let deployment;
  beforeAll(async () => void (deployment = await deploy(link)));
  afterAll(() => cleanup.run());

  test("times are stored and read exactly, in a database on New York time whose sessions are replaced", async () => {
    const { postgres, replicas, url } = deployment;
    const org = await deployment.newOrg();
    const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
    const body = { agent: { id: "worker" }, scopes: ["agents:read"], expiresAt };
    expect(await postgres.sql("SHOW TIME ZONE")).toEqual([{ TimeZone: "America/New_York" }]);

    async function roundTrip(n) {
      const [writer, reader] = [replicas[n % 3], replicas[(n + 1) % 3]];
      const { data } = (await answered(() => org.owner.on(writer).post("/agent-api-keys", body))).body;
      const read = await answered(() => org.owner.on(reader).get(`/agent-api-keys/${data.id}`));
      expect(read.body.data).toMatchObject({ expiresAt, live: true });
      // Another program on the same pool keeps its own zone, and does not leave it to Ambit.
      await expect.poll(() => query(url, "SHOW TIME ZONE")).toEqual([{ TimeZone: "America/New_York" }]);
    }
    await Promise.all(times(12, roundTrip));
    await postgres.stop("fast");
    await postgres.start();
    await Promise.all(times(12, roundTrip));

    const stored = await postgres.sql("SELECT DISTINCT expires_at FROM agent_keys WHERE org_id = $1", [org.id]);
    expect(stored).toEqual([{ expires_at: new Date(expiresAt) }]);
  });

  test("a replica that freezes with its organization's lock does not keep a key from being revoked", async () => {
    const { postgres, replicas } = deployment;
    const [frozen, other] = replicas;
    const org = await deployment.newOrg();
    const key = await org.key(["agents:read"]);

    const release = await holdOpen(postgres, `SELECT FROM orgs WHERE id = '${org.id}' FOR NO KEY UPDATE`);
    const rotation = org.owner.on(frozen).post(`/agent-api-keys/${key.id}/rotate`);
    await untilWaiting(postgres, 1);
    frozen.pause();
    await release();
    const revocation = await answered(() => org.owner.on(other).post(`/agent-api-keys/${key.id}/revoke`));
    frozen.resume();

    expect([revocation.status, (await rotation).status]).toEqual([200, 503]);
    expect((await answered(() => key.on(frozen).get("/v1/me"))).status).toBe(401);
    expect(await org.owner.must("GET", "/agent-api-keys")).toMatchObject([{ id: key.id, status: "revoked" }]);
    expect(deployment.crashes()).toEqual([]);
  });
});
