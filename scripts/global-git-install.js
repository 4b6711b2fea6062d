import { copyFileSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import path from "node:path";
import { root, run } from "./steps.js";

/**
 * Builds, and mends a fault of `npm install --global <git URL>`. To prepare its temporary clone, npm starts a second
 * `npm install`, which inherits `--global` and so replaces the folder being installed with a link to that clone. The
 * dependencies unpacked so far are lost, and the link dangles once the clone is deleted.
 * @param {() => void} build
 */
export function buildAroundGlobalLink(build) {
  const { npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: installingFromGit } = process.env;
  const target = path.join(prefix ?? "", process.platform === "win32" ? "" : "lib", "node_modules", "ambit");
  const isLink = installingFromGit && prefix && lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink || realpathSync(target) !== realpathSync(root)) {
    build();
    return;
  }

  unlinkSync(target);
  mkdirSync(path.join(target, "bin"), { recursive: true });
  build();
  for (const file of ["package.json", "package-lock.json", "bin/ambit.js"])
    copyFileSync(path.join(root, file), path.join(target, file));
  run(
    `npm ci --prefix ${JSON.stringify(target)} --global=false --omit=dev --include=optional --ignore-scripts --loglevel=error`,
  );
}
