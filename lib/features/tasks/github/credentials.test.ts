import { generateKeyPairSync } from "node:crypto";
import { describe, expect, test } from "vitest";
import { ALL_PERMISSIONS, APP_ID, appKey, FINE_GRAINED_TOKEN } from "@/tests/support/github/access";
import { GITHUB } from "@/tests/support/github/stand-in";
import { clock, startServer } from "@/tests/support/server";
import { taskOrg } from "@/tests/support/tasks";

const server = await startServer();
const PATH = "/v1/integrations/github";

async function tried(owner) {
  const { status, body } = await owner.post(`${PATH}/test`);
  return status === 200 ? { problems: [], ...body.data } : body.error.details;
}
const saying = (...parts) => parts.map((part) => expect.stringContaining(part));

describe("a GitHub App", () => {
  async function appOrg() {
    const setup = await taskOrg(server);
    await setup.connectApp();
    return setup;
  }

  test("ships with one token for that repository, which has no permission that Ambit does not use", async () => {
    const { owner, github, shippable } = await appOrg();
    Object.assign(github.installations[0].permissions, { administration: "write", checks: "write" });
    const task = await shippable();
    await task.ship({ mode: "merge_and_deploy" });
    expect((await task.read()).shipment).toMatchObject({ status: "succeeded", deploymentId: "1" });
    expect(github.tokens.map(({ repositoryIds, permissions }) => [repositoryIds, permissions])).toEqual([
      [undefined, { metadata: "read" }],
      [[1], ALL_PERMISSIONS],
    ]);
    expect(await tried(owner)).toEqual({ account: "ambit[bot]", problems: [], warnings: [] });
  });

  test("renews its token before the hour is up, once it is revoked, and for a permission that was granted since", async () => {
    const { github, worker, submitted } = await appOrg();
    delete github.installations[0].permissions.checks;
    const { path } = await submitted();
    const ci = () => worker.get(`${path}/ci-status`);
    expect((await ci()).body.error.message).toContain("needs the permission checks=read");
    github.installations[0].permissions.checks = "read";
    clock.advance(61);
    expect((await ci()).status).toBe(200);
    github.tokens.length = 0;
    clock.advance(6);
    expect([(await ci()).status, github.tokens.length]).toEqual([200, 1]);
    clock.advance(51 * 60);
    expect([(await ci()).status, github.tokens.length]).toEqual([200, 2]);
  });

  test("follows a repository to the installation of its new owner", async () => {
    const { github, worker, submitted } = await appOrg();
    const { path, read } = await submitted();
    github.rename("globex/shop");
    clock.advance(61);
    expect((await worker.get(`${path}/ci-status`)).text).toContain("the GitHub App is not installed on it");
    github.installations.push({ id: 12, account: { login: "globex" }, permissions: ALL_PERMISSIONS });
    expect([await worker.status(`${path}/ci-status`), (await read()).repository]).toEqual([200, "globex/shop"]);
  });

  test("keeps its key sealed, takes only a whole one, and does not sign for a new address", async () => {
    const { owner, linear } = await appOrg();
    const stored = JSON.stringify(await server.sql("SELECT * FROM integrations"));
    expect(stored + (await owner.get("/v1/audit")).text + (await owner.get(PATH)).text).not.toContain("PRIVATE KEY");
    const ed25519 = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });
    const refusals = [
      [PATH, { url: linear.url }, "privateKey: must be given again"],
      [PATH, { appId: "12" }, "privateKey: is required"],
      [PATH, { privateKey: appKey().slice(0, 300) }, "privateKey: must be the whole text"],
      [PATH, { privateKey: ed25519 }, "privateKey: must be the whole text"],
      [PATH, { token: "ghp_1", appId: APP_ID }, "token: cannot be given along"],
      ["/v1/integrations/linear", { appId: APP_ID }, "appId: is only for GitHub"],
    ];
    for (const [path, body, message] of refusals) expect((await owner.put(path, body)).text).toContain(message);
    await owner.must("PUT", PATH, { appId: "12", privateKey: appKey() });
    expect((await tried(owner)).sourceStatus).toBe(401);
    await owner.must("PUT", PATH, { appId: APP_ID, privateKey: appKey().replaceAll("\n", "\\n") });
    expect((await tried(owner)).problems).toEqual([]);
    expect((await owner.must("PUT", PATH, { token: GITHUB.token })).appId).toBeNull();
  });

  test("is told by its test what it lacks", async () => {
    const { owner, github } = await appOrg();
    delete github.app.permissions.checks;
    delete github.app.permissions.deployments;
    github.app.events.pop();
    github.installations[0].permissions.contents = "read";
    expect(await tried(owner)).toMatchObject({
      problems: saying("lacks the permission Checks (read)", "acme has not accepted the app's permission Contents"),
      warnings: saying("Deployments (write)", "events: repository"),
    });
    github.installations.length = 0;
    expect((await tried(owner)).problems[0]).toContain("not installed anywhere");
  });
});

test("a fine-grained token fails its test and ships nothing on a private repository, whatever the rules", async () => {
  const { owner, github, shippable } = await taskOrg(server);
  await owner.must("PUT", PATH, { token: FINE_GRAINED_TOKEN });
  await owner.must("PUT", "/v1/org/ship-rules", { requireChecks: false });
  const cause = "A fine-grained token cannot read the checks";
  expect((await tried(owner)).problems).toEqual(saying(cause));
  const task = await shippable();
  expect(await task.ship()).toMatchObject({ status: 502, text: expect.stringContaining(cause) });
  delete github.fineGrained.statuses;
  expect((await tried(owner)).problems).toEqual(saying(cause, "statuses=read"));
  expect(github.pulls[0].state).toBe("open");
  github.repositories[0].private = false;
  expect(await tried(owner)).toMatchObject({ problems: [], warnings: saying(cause) });
});

test("a classic token's test names a missing scope, and a repository that it cannot see or write to", async () => {
  const { owner, github, newTask } = await taskOrg(server);
  github.scopes = ["gist"];
  expect((await tried(owner)).problems).toEqual(saying("lacks the scope repo"));
  github.scopes = ["repo"];
  await Promise.all(["acme/shop", "acme/typo"].map((repository) => newTask({ repository })));
  expect(await tried(owner)).toMatchObject({ problems: [], warnings: saying("acme/typo") });
  github.repositories[0].permissions = { admin: false, pull: true, push: false };
  expect((await tried(owner)).problems).toEqual(saying("may not write to acme/shop"));
});
