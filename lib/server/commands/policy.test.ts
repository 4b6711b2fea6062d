import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { cliAs, fromPowerShell, runCli, scratchFiles } from "@/tests/support/cli";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const save = await scratchFiles();

// The accent is a combining one, which normalizing the file would alter.
const FILE = `version: 1
roles:
  support:
    scopes: [org:read, data:read]
agents:
  payer: { display_name: "Zoe\u0308", scope_ceiling: [ci:read] }
`;

async function start() {
  const org = await server.newOrg();
  const ambit = cliAs(await org.userKey());
  const file = await save(FILE);
  return { org, ambit, file };
}

test("a plan prints its warnings and the replies that would shrink, and still succeeds", async () => {
  const { org, ambit } = await start();
  await (await org.key(["config:read", "agents:read"])).must("GET", "/config");
  const file = await save("version: 1\nagents:\n  worker:\n    scope_ceiling: [config:read, agents:wroker:read]");
  const { code, stdout } = await ambit("plan", file);
  expect(code).toBe(0);
  expect(stdout).toContain(
    'Warning: line 4, agents.worker.scope_ceiling: There is no agent named "wroker". Did you mean "agents:worker:read"?',
  );
  expect(stdout).toMatch(/1 would get a reply that holds less:\n.*\n.*GET \/config.*no longer show the agent worker\./);
});

test("a file is planned and applied, and its export changes nothing however it is saved", async () => {
  const { ambit, file } = await start();
  const planned = await ambit("plan", file, "--check");
  expect(planned.code).toBe(3);
  expect(planned.stdout).toContain('+ role support\n    scopes: ["data:read","org:read"]\n');
  expect(planned.stdout).toContain("Plan: 2 creates, 0 updates, 0 deletes.");
  const { changes, fingerprint } = await ambit.json("plan", file);
  expect(await ambit.json("apply", file, "--yes", "--fingerprint", fingerprint)).toMatchObject({ changes });

  const copy = await save();
  await ambit("export", "-o", copy);
  const { yaml } = await ambit.json("export");
  expect([await readFile(copy, "utf8"), yaml]).toEqual([yaml, expect.stringContaining("Zoe\u0308")]);
  const windows = `\ufeff${yaml.replaceAll("\n", "\r\n")}`;
  for (const content of [yaml, windows, fromPowerShell(yaml), fromPowerShell(yaml).swap16()])
    expect(await ambit("plan", await save(content), "--prune", "--check")).toEqual({
      code: 0,
      stdout: "No changes: the server matches the file.\n",
      stderr: "",
    });

  const edited = await save(FILE.replace("data:read", "data:write").replace("[ci:read]", "null"));
  expect(await ambit("apply", edited, "--yes", "--fingerprint", fingerprint)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has changed since"),
  });
  const { stdout } = await ambit("apply", edited, "--yes");
  expect(stdout).toContain('~ role support\n    scopes: +"data:write" -"data:read"\n');
  expect(stdout).toContain('~ agent payer\n    scope_ceiling: ["ci:read"] -> null\n');
});

test("a plan shows whose recorded requests it would refuse, and what it opens", async () => {
  const { org, ambit } = await start();
  const key = await org.key(["sessions:read", "ci:read"], { agent: "reader" });
  await org.owner.must("PUT", "/v1/agents/reader/scopes", { scopes: ["sessions:read"] });
  await Promise.all([key.must("GET", "/sessions"), key.must("GET", "/sessions")]);
  const { stdout } = await ambit("plan", await save("version: 1\nagents:\n  reader: { scope_ceiling: [ci:read] }\n"));
  expect(stdout).toMatch(/2 would now be refused:\n.*\n +reader .* GET \/sessions +sessions:read +2\n/);
  expect(stdout).toMatch(/Newly possible:\n +reader .*: ci:read\n/);
});

test("apply changes nothing until it is told yes", async () => {
  const { org, ambit, file } = await start();
  const answer = (typed) => runCli(["apply", file], ambit.env, { typed });
  expect(await ambit("apply", file)).toMatchObject({ code: 2, stderr: expect.stringContaining("Give --yes") });
  for (const typed of ["n\n", "\n", ""]) expect((await answer(typed)).code).toBe(1);
  expect(await org.owner.status("/v1/org/roles/support")).toBe(404);
  expect(await answer("yes\n")).toMatchObject({ code: 0, stdout: expect.stringMatching(/^\+ role[^]*\nApplied: 2/) });
  expect(await org.owner.status("/v1/org/roles/support")).toBe(200);
});

test("an error gives its file and line, and nothing before it is applied", async () => {
  const { org, ambit } = await start();
  const file = await save(fromPowerShell(FILE.replace("ci:read", "ci:raed")));
  for (const args of [["plan"], ["apply", "--yes"]])
    expect(await ambit(...args, file)).toEqual({
      code: 1,
      stdout: "",
      stderr: expect.stringMatching(`^${file}:6:\\d+: agents.payer.*ci:raed.*\n$`),
    });
  expect(JSON.parse((await ambit("plan", file, "--json")).stderr).error.details).toMatchObject({ file, line: 6 });
  expect(await org.owner.status("/v1/org/roles/support")).toBe(404);
  expect((await ambit("plan", await save(Buffer.from([0x50, 0x4b, 3, 4, 0, 0, 1])))).stderr).toContain("is not text");
});
