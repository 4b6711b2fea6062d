import { buildAroundGlobalLink } from "./global-git-install.js";
import { installPgBouncer } from "./pgbouncer.js";
import { build, bundle, generate, install, installNginx, installPython, NESTED } from "./steps.js";

const { npm_command: npmCommand = "", _PACOTE_NO_PREPARE_: installingFromGit } = process.env;

/** @type {Record<string, (() => void) | undefined>} */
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
  interop() {
    build();
    installPython("interop");
    installNginx();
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
target();
