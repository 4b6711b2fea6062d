// A standby that has missed the latest changes is promoted, under replicas that have cached them.
import { afterEach, expect, test } from "vitest";
import { cleanup } from "../support/server";
import { answered } from "./support/answers";
import { deploy } from "./support/deployment";
import { startStandby } from "./support/postgres";

afterEach(() => cleanup.run());

test("nothing that a replica cached from the old primary is trusted after a failover", async () => {
  const { postgres, replicas, newOrg, crashes } = await deploy("directly");
  const [changed, unchanged] = [await newOrg(), await newOrg()];
  const key = await changed.key(["agents:read"]);
  const standby = await startStandby(postgres);
  await standby.fallBehind();

  // The standby misses one change of access in one org, and in the other a new key, which is no such change.
  const [writer, ...idle] = replicas;
  await answered(() => changed.owner.get("/v1/me"));
  await changed.role(["org:read"]);
  const lost = await unchanged.key(["agents:read"]);
  for (const replica of idle)
    for (const caller of [key, lost])
      expect((await answered(() => caller.on(replica).get("/agents"))).status).toBe(200);

  await standby.promote();
  // With a counter, this one change would bring the epoch to the value that the idle replicas have cached.
  const revoked = await answered(() => changed.owner.on(writer).post(`/agent-api-keys/${key.id}/revoke`));
  expect(revoked.status).toBe(200);
  for (const replica of idle) {
    const statusOf = async (caller) => (await answered(() => caller.on(replica).get("/agents"))).status;
    expect({ revoked: await statusOf(key), lost: await statusOf(lost) }).toEqual({ revoked: 401, lost: 401 });
  }
  expect(crashes()).toEqual([]);
});
