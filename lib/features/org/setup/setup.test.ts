import { expect, test } from "vitest";
import { ensureOwner } from "@/lib/server/first-owner";
import { tally, times } from "@/tests/support/client";
import { logIn, PASSWORD } from "@/tests/support/org";
import { clock, createDatabase, startReplica } from "@/tests/support/server";

const tokenFrom = async ({ app }) => (await ensureOwner(app.platform)).split("#token=")[1];
const setUp = ({ anonymous }, token, email = "first@example.com") =>
  anonymous.post("/auth/setup", { token, orgName: "First", name: "Owner", email, password: PASSWORD });

test("replicas migrate together, and of all their links one makes one owner", async () => {
  const databaseUrl = await createDatabase();
  const replicas = await Promise.all(times(3, () => startReplica(databaseUrl)));
  const tokens = await Promise.all(replicas.map(tokenFrom));
  expect((await setUp(replicas[0], "a guess")).status).toBe(401);
  expect(await tally(replicas.map((replica, n) => setUp(replica, tokens[n], `owner${n}@example.com`)))).toEqual({
    201: 1,
    401: 2,
  });
  expect(await ensureOwner(replicas[0].app.platform)).toBeUndefined();
});

test("a link lasts a day, and does not come back when the last org is deleted", async () => {
  const server = await startReplica(await createDatabase());
  const old = await tokenFrom(server);
  clock.advance(24 * 3600);
  expect((await setUp(server, old)).status).toBe(401);

  const used = await tokenFrom(server);
  await setUp(server, used);
  await (await logIn(server.url, "first@example.com")).must("DELETE", "/v1/org");
  expect((await setUp(server, used)).status).toBe(401);
  expect((await setUp(server, await tokenFrom(server))).status).toBe(201);
});

test("the environment creates the first owner, and is ignored once there is one", async () => {
  const databaseUrl = await createDatabase();
  const start = async (env) => ensureOwner((await startReplica(databaseUrl, { env })).app.platform);
  await expect(start({ AMBIT_INIT_EMAIL: "a@example.com" })).rejects.toThrow("Set both");
  await expect(start({ AMBIT_INIT_EMAIL: "a@example.com", AMBIT_INIT_PASSWORD: "short" })).rejects.toThrow(
    "AMBIT_INIT_PASSWORD must have",
  );
  for (const email of ["a@example.com", "b@example.com"])
    await start({ AMBIT_INIT_EMAIL: email, AMBIT_INIT_PASSWORD: PASSWORD });
  expect(await (await startReplica(databaseUrl)).sql("SELECT email FROM users")).toEqual([{ email: "a@example.com" }]);
});
