import { buildAroundGlobalLink } from "./global-git-install.js";
import { installPgBouncer } from "./pgbouncer.js";
import { installFromApt, installFromConda, installModels } from "./real-programs.js";
import { build, bundle, generate, install, installPython, makeTogether, NESTED } from "./steps.js";

const { npm_command: npmCommand = "", _PACOTE_NO_PREPARE_: installingFromGit } = process.env;

/** @type {Record<string, (() => unknown) | undefined>} */
const targets = {
  build,
  bundle,
  generate,
  bench() {
    build();
    install("bench");
  },
  faults() {
    build();
    installPgBouncer();
  },
  async interop() {
    // First, since installing the packages empties the folder that the others go into.
    build();
    await makeTogether(["clients", "conda", "models"]);
  },
  clients() {
    installPython("interop");
    installFromApt("nginx");
  },
  conda: installFromConda,
  models: installModels,
  process() {
    build();
    installFromApt("tinyproxy", "tinyproxy-bin");
  },
  schema() {
    bundle();
    installPython("schema");
  },
  // npm runs `prepare` on every install in a checkout as well, but only a package needs to carry its build.
  prepare() {
    const inCheckout =
      ["ci", "install"].includes(npmCommand) && !installingFromGit && process.env.npm_config_global !== "true";
    if (!inCheckout && !process.env[NESTED]) buildAroundGlobalLink(build);
  },
};

const target = targets[process.argv[2] ?? ""];
if (!target) throw new Error(`Give one of: ${Object.keys(targets).join(", ")}`);
await target();
