import { execSync, spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";

const LINK_TYPES = ".next/types/link.d.ts";

execSync("next typegen", { stdio: "inherit", env: { ...process.env, NEXT_TELEMETRY_DISABLED: "1" } });
// The API and the "not found" page take every address, so with their routes any link would pass.
writeFileSync(LINK_TYPES, readFileSync(LINK_TYPES, "utf8").replace(/^ *\| `.*\$\{CatchAllSlug<T>\}`.*\n/gm, ""));

// Each of these uses one core, and ESLint takes about as long as the others together.
for (const command of ["eslint", "prettier --check --log-level warn . && tsc && knip"]) {
  spawn(command, { shell: true, stdio: "inherit" }).on("exit", (code) => {
    if (code !== 0) process.exitCode = 1;
  });
}
