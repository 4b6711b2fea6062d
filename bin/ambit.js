#!/usr/bin/env node
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const cli = new URL("../dist/cli.js", import.meta.url);
if (!existsSync(cli)) {
  console.error("ambit: this copy is not built. Run `npm run build` in a checkout, or install with scripts allowed.");
  process.exit(1);
}

/** @type {unknown} */
const built = await import(cli.href);
const { main } = /** @type {typeof import("../lib/server/cli")} */ (built);
const code = await main(fileURLToPath(new URL("..", import.meta.url)), process.argv.slice(2));
// Exiting drops whatever a pipe has not taken yet.
for (const stream of [process.stdout, process.stderr]) {
  if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
}
process.exit(code);
