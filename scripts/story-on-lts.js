// Runs the main story with Node's current long-term release, which most users have. The other tests run on the oldest.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import { root, run } from "./steps.js";

const VERSION = "26.10.0";

const folder = `node_modules/.cache/node-${VERSION}`;
const bin = path.join(root, folder, "node_modules/node/bin");
const node = path.join(bin, "node");

if (!existsSync(node)) run(`npm install --prefix ${folder} --no-audit --no-fund --loglevel=error node@${VERSION}`);
console.log(`The story runs on Node ${execFileSync(node, ["--version"], { encoding: "utf8" }).trim()}.`);
// Playwright takes its Node from PATH, and the story starts the server with that same one.
run("node scripts/browser-tests.js --project=story", {
  PATH: [bin, process.env.PATH].join(path.delimiter),
});
