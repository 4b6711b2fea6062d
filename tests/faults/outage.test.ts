// Replicas, Postgres and PgBouncer go down in the middle of all kinds of work.
import { afterEach, expect, test } from "vitest";
import { times } from "../support/client";
import { cleanup } from "../support/server";
import { answered, report } from "./support/answers";
import { deploy, LINKS } from "./support/deployment";
import { HELD, prepareWork } from "./support/workloads";

const CLIENTS_PER_WORKLOAD = 2;
const MAX_STEPS_PER_FAULT = 20;

afterEach(() => cleanup.run());

/** Each takes something down, and returns what brings it back. */
function faultsOf({ replicas, postgres, pgBouncer }, owner) {
  const kill = (victims) => async () => {
    await Promise.all(victims.map((replica) => replica.kill()));
    return () => Promise.all(victims.map((replica) => replica.start()));
  };
  const cutOff = (stop, start) => async () => {
    await stop();
    for (const replica of replicas) expect(await owner.on(replica).status()).toBe(503);
    return start;
  };
  return [
    kill(replicas.slice(1)),
    cutOff(() => postgres.stop("fast"), postgres.start),
    kill(replicas.slice(0, 1)),
    cutOff(() => postgres.stop("immediate"), postgres.start),
    ...(pgBouncer ? [cutOff(pgBouncer.kill, pgBouncer.start)] : []),
  ];
}

test.each(LINKS)("nothing acknowledged is lost, nothing is done twice, and service returns, %s", async (link) => {
  const deployment = await deploy(link);
  const { owner, workloads, holds, replies, serverErrors } = await prepareWork(deployment);
  const kinds = Object.values(workloads);
  let serial = 0;

  /** Strikes once a request of each kind is held at its far end, and clients of each kind are in full flow. */
  async function amidWork(strike) {
    await expect.poll(holds.kinds).toEqual(HELD);
    let isDown = false;
    const flowing = new Set();
    async function client(kind) {
      for (let steps = 0; steps < MAX_STEPS_PER_FAULT && !isDown; steps++) {
        await kind.step(serial++);
        flowing.add(kind);
      }
    }
    async function fault() {
      await expect.poll(() => flowing.size).toBe(kinds.length);
      const restore = await strike();
      isDown = true;
      holds.end();
      await restore();
    }
    await Promise.all([fault(), ...kinds.flatMap((kind) => times(CLIENTS_PER_WORKLOAD, () => client(kind)))]);
  }

  for (const strike of faultsOf(deployment, owner)) {
    holds.begin();
    const held = Promise.all(kinds.map(({ step }) => step(serial++)));
    await Promise.all([held, amidWork(strike)]);
    expect(deployment.crashes()).toEqual([]);
    for (const replica of deployment.replicas)
      expect((await answered(() => owner.on(replica).get("/v1/me"))).status).toBe(200);
  }

  const counts = {};
  for (const [name, { verify }] of Object.entries(workloads)) counts[name] = await verify();
  const { valid, entries } = await owner.must("GET", "/v1/audit/verify");
  report(`Outages, ${link}`, { ...counts, auditEntries: entries, replies });
  expect(valid).toBe(true);
  expect(serverErrors).toEqual([]);
  expect(deployment.crashes()).toEqual([]);
});
