import { generateKeyPairSync } from "node:crypto";
import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { hashContent } from "@/lib/guard/audit-chain";
import { cliAs, fromPowerShell, runCli, scratchFiles } from "@/tests/support/cli";
import { startServer } from "@/tests/support/server";

const server = await startServer();
const save = await scratchFiles();
const org = await server.newOrg();
const ambit = cliAs(await org.userKey());

const saved = async (...args) => save((await ambit("audit", ...args)).stdout);
const key = await save((await runCli(["audit", "key", "--url", server.url])).stdout);
// A combining accent, which normalizing the file would alter.
await org.owner.must("PATCH", "/v1/org", { name: 'Zoe\u0308 "日本" 🚀' });
const [older, olderExport] = [await saved("checkpoint"), await saved("export")];
for (const id of ["a", "b"]) await org.agent(id);
const text = (await ambit("audit", "export")).stdout;
const lines = text.trimEnd().split("\n");

/** With no server and no credential. */
async function verify(file, ...more) {
  const { code, stdout, stderr } = await runCli(["audit", "verify", file, "--key", key, "--json", ...more]);
  const { error, entries } = JSON.parse(code === 0 ? stdout : stderr);
  return error ? [error.code, error.details.line] : entries;
}

test("an export verifies however it, the key and the checkpoint were saved", async () => {
  expect(text).toMatch(/^[ -~\n]+$/);
  const unescaped = lines.map((line) => JSON.stringify(JSON.parse(line))).join("\n");
  for (const content of [text, `\ufeff${unescaped}`, fromPowerShell(unescaped), fromPowerShell(text).swap16()])
    expect(await verify(await save(content), "--checkpoint", older)).toBe(5);

  const jwks = (await server.anonymous.get("/.well-known/jwks.json")).text;
  const newest = await save(fromPowerShell((await org.owner.get("/v1/audit/checkpoint")).text));
  for (const other of [jwks, await readFile(key, "utf8"), (await ambit("audit", "key", "--json")).stdout])
    expect(await verify(await save(text), "--key", await save(fromPowerShell(other)), "--checkpoint", newest)).toBe(5);
});

const edit = (index, change) => lines.with(index, change(lines[index]));

function forge(line) {
  const { signature, ...entry } = { ...JSON.parse(line), target: "forged", hash: undefined };
  return JSON.stringify({ ...entry, hash: hashContent(entry), signature });
}

test.each([
  ["an edited entry", edit(4, (line) => line.replace("agent.", "other.")), "edited", 5],
  ["an added member", edit(2, (line) => line.replace("{", '{"note":1,')), "edited", 3],
  ["a member given twice", edit(2, (line) => line.replace("{", '{"target":"x",')), "edited", 3],
  ["an entry hashed again", edit(5, forge), "unsigned", 6],
  ["a removed entry", lines.toSpliced(2, 1), "removed", 3],
  ["a removed first entry", lines.toSpliced(1, 1), "removed", 2],
  ["swapped entries", lines.with(2, lines[3]).with(3, lines[2]), "reordered", 3],
  ["a repeated entry", lines.toSpliced(3, 0, lines[2]), "repeated", 4],
  ["a cut-off end", lines.slice(0, -1), "cut_off", 5],
  ["a cut within a line", edit(5, (line) => line.slice(0, 80)), "malformed", 6],
  ["a checkpoint moved back", edit(0, (line) => line.replace('"seq":5', '"seq":4')).slice(0, -1), "unsigned", 1],
  ["a removed checkpoint", lines.slice(1), "malformed", 1],
  ["an empty file", [], "malformed", 1],
])("%s is found, with its line", async (_, changed, fault, line) => {
  expect(await verify(await save(fromPowerShell(changed.join("\n"))))).toEqual([fault, line]);
});

test("only the given key counts, and only checkpoints that it signed for this organization", async () => {
  const file = await save(text);
  const stranger = generateKeyPairSync("ed25519").publicKey.export({ format: "pem", type: "spki" });
  expect(await runCli(["audit", "verify", file, "--key", await save(stranger)])).toEqual({
    code: 1,
    stdout: "",
    stderr: `${file}:1: The checkpoint was edited, or signed with another key.\n`,
  });
  expect((await runCli(["audit", "verify", file])).code).toBe(2);
  expect(await verify(file, "--key", file)).toEqual(["file", undefined]);
  const foreign = await save((await server.operator.get("/v1/audit/checkpoint")).text);
  expect(await verify(file, "--checkpoint", foreign)).toEqual(["diverged", 1]);
  const edited = await save(lines[0].replace('"seq":5', '"seq":6'));
  expect(await verify(file, "--checkpoint", edited)).toEqual(["unsigned", undefined]);
});

test("a kept checkpoint shows a log that was rolled back, before and after it grows again", async () => {
  const newer = await saved("checkpoint");
  expect(await verify(olderExport)).toBe(3);
  expect(await verify(olderExport, "--checkpoint", newer)).toEqual(["cut_off", 4]);

  const { seq, hash, signature } = JSON.parse(await readFile(older, "utf8"));
  const setHead = (...values) =>
    server.sql("UPDATE audit_heads SET (seq, hash, signature) = ($2, $3, $4) WHERE org_id = $1", [org.id, ...values]);
  await server.sql("DELETE FROM audit_entries WHERE org_id = $1 AND seq > $2", [org.id, seq]);
  expect(await ambit("audit", "export")).toMatchObject({ code: 1, stderr: expect.stringContaining("counts 5") });
  await setHead(seq, hash, "forged");
  expect(await ambit("audit", "export", "-o", olderExport)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("forged"),
  });
  expect(await verify(olderExport)).toBe(3);

  await setHead(seq, hash, signature);
  for (const id of ["c", "d", "e"]) await org.agent(id);
  const file = await save();
  await ambit("audit", "export", "-o", file);
  expect(await verify(file, "--checkpoint", older)).toBe(6);
  expect(await verify(file, "--checkpoint", older, "--checkpoint", newer)).toEqual(["diverged", 6]);
});
