// Once a change returns, no replica allows a later request under the old rights.
import { afterEach, expect, test } from "vitest";
import { cleanup } from "../support/server";
import { report } from "./support/answers";
import { deploy, LINKS } from "./support/deployment";
import { buildMutant } from "./support/mutant";
import { withdrawRights } from "./support/withdrawals";

afterEach(() => cleanup.run());

test.each(LINKS)("nothing is allowed after any of 1,000 revocations and role changes, %s", async (link) => {
  const deployment = await deploy(link);
  const counts = await withdrawRights(deployment, 1000);
  report(`Withdrawals, ${link}`, counts);

  expect(counts.stale).toEqual({ revocation: 0, roleEdit: 0, reassignment: 0 });
  expect(counts).toMatchObject({ changes: 1000, allowedEverywhereBefore: 1000, madeDuringPause: 200 });
  expect(counts.sentAfterChange).toBeGreaterThanOrEqual(3000);
  expect(counts.sentToPaused).toBeGreaterThanOrEqual(200);
  expect(deployment.crashes()).toEqual([]);
});

// Orgs are set up on the first replica, so the others remember the epoch under which the first round's callers are cached.
test("without the read barrier, the same scenario counts stale allows of every kind", async () => {
  const counts = await withdrawRights(await deploy("directly", await buildMutant()), 40);
  report("Withdrawals, without the read barrier", counts);

  for (const stale of [...Object.values(counts.stale), counts.staleFromPaused]) expect(stale).toBeGreaterThan(0);
});
