// Installs Ambit outside the checkout, as users do. It needs the npm registry, so `npm test` leaves it to CI.
import { execFile } from "node:child_process";
import { chmod, chown, mkdir, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, describe, expect, test } from "vitest";
import { Client } from "./support/client";
import { asianFont, pdfOf } from "./support/documents";
import { addFile, found } from "./support/knowledge";
import { logIn, PASSWORD, TestOrg } from "./support/org";
import { scratchFolder, serveAmbit } from "./support/process";

const ROOT = path.resolve(import.meta.dirname, "..");
const NOBODY = { uid: 65_534, gid: 65_534 };
const isRoot = process.getuid() === 0;

const scratch = await scratchFolder();
await chmod(scratch, 0o755);
afterAll(() => rm(scratch, { recursive: true }));

// `npm run` passes its own settings down, and a user's shell has none of them.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(npm_(?!config_(registry|cache)$)|NODE_ENV$)/.test(name)),
);
const npm = async (args, cwd = scratch) =>
  (await promisify(execFile)("npm", args, { cwd, env, maxBuffer: 1e8 })).stdout;

/** Each installs into a folder, and returns the command. */
const SOURCES = {
  async "npm pack"(prefix) {
    const printed = await npm(["pack", "--silent", "--pack-destination", scratch], ROOT);
    await npm(["install", "--global", "--prefix", prefix, path.join(scratch, printed.trim())]);
    return path.join(prefix, "bin", "ambit");
  },
  // This installs the last commit, not the working tree.
  async "a git URL"(prefix) {
    await writeFile(path.join(prefix, "package.json"), "{}");
    await npm(["install", `git+${pathToFileURL(ROOT).href}`], prefix);
    return path.join(prefix, "node_modules", ".bin", "ambit");
  },
};

async function runStory(command, env, account) {
  const server = await serveAmbit(env, command, { ...account, cwd: "/" });
  try {
    const browser = new Client(server.url);
    const [, token] = await server.printed(/#token=(\S+)/);
    await browser.must("POST", "/auth/setup", {
      token,
      orgName: "First",
      name: "Owner",
      email: "owner@example.com",
      password: PASSWORD,
    });
    const [asset] = /\/_next\/static\/[^"]+\.js/.exec((await browser.get("/console/keys/any")).text);
    expect([await browser.status(asset), await browser.status("/api/auth/csrf")]).toEqual([200, 200]);
    const org = await TestOrg.create(await logIn(server.url, "owner@example.com"));
    const key = await org.key(["agents:worker:read"]);
    expect([await key.status("/agents"), await key.status("/agents/other")]).toEqual([200, 403]);
    // Reading this takes a character map, which is no script and so has to be packed by name.
    await addFile(org.owner, "bill.pdf", pdfOf({ font: asianFont("90ms-RKSJ-H", "Japan1"), hex: "90bf8b818f91" }));
    expect(await found(org.owner, "請求書")).toEqual(["請求書"]);
  } finally {
    expect(await server.stop()).toMatchObject({ code: 0, stderr: "" });
  }
}

describe.each(Object.entries(SOURCES))("installed from %s", (name, install) => {
  const prefix = path.join(scratch, name.replaceAll(" ", "-"));
  const command = [];

  test("it runs for the user who installed it, even from a folder that only they can enter", async () => {
    await mkdir(prefix, { mode: 0o700 });
    command.push(await install(prefix));
    await runStory(command, { AMBIT_DATA_DIR: path.join(prefix, "data") });
  });

  test.runIf(isRoot)("it runs for an ordinary user, in their home", async () => {
    const HOME = `${prefix}-home`;
    await mkdir(HOME, { mode: 0o700 });
    await Promise.all([chown(HOME, NOBODY.uid, NOBODY.gid), chmod(prefix, 0o755)]);
    await runStory(command, { HOME }, NOBODY);
  });
});
