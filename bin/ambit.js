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
process.exit(await main(fileURLToPath(new URL("..", import.meta.url)), process.argv.slice(2)));
