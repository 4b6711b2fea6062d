import { mkdir, mkdtemp, rm } from "node:fs/promises";
import path from "node:path";
import { build } from "esbuild";
import { cleanup, ROOT } from "../../support/server";

const BARRIER = path.join(ROOT, "lib/guard/read-barrier.ts");

const FORGETFUL = `
  import { ReadBarrier as Real } from "real";
  export * from "real";
  export class ReadBarrier extends Real {
    #first = new Map();
    async epochOf(orgId) {
      if (!this.#first.has(orgId)) this.#first.set(orgId, await super.epochOf(orgId));
      return this.#first.get(orgId);
    }
  }`;

const swap = {
  name: "swap",
  setup(bundler) {
    bundler.onResolve({ filter: /\/read-barrier$/ }, () => ({ path: "barrier", namespace: "mutant" }));
    bundler.onResolve({ filter: /^real$/, namespace: "mutant" }, () => ({ path: BARRIER }));
    bundler.onLoad({ filter: /^/, namespace: "mutant" }, () => ({ contents: FORGETFUL }));
  },
};

/** The command of a server that is the real one but for its read barrier, which keeps each org's first epoch. */
export async function buildMutant() {
  // From here it finds the packages.
  const cache = path.join(ROOT, "node_modules/.cache");
  await mkdir(cache, { recursive: true });
  const folder = await mkdtemp(path.join(cache, "mutant-"));
  cleanup.add(() => rm(folder, { recursive: true }));
  const outfile = path.join(folder, "ambit.mjs");
  const contents = `
    import { main } from "./lib/server/cli";
    process.exit(await main(${JSON.stringify(ROOT)}, process.argv.slice(2)));`;
  const { metafile } = await build({
    stdin: { contents, resolveDir: ROOT },
    outfile,
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    plugins: [swap],
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  if (!inputs["mutant:barrier"]?.bytesInOutput) throw new Error(`The swap did not apply: nothing uses ${BARRIER}`);
  return [process.execPath, outfile];
}
