// Each of these uses one core, and ESLint takes about as long as the others together.
import { spawn } from "node:child_process";

for (const command of ["eslint", "prettier --check --log-level warn . && tsc && knip"]) {
  spawn(command, { shell: true, stdio: "inherit" }).on("exit", (code) => {
    if (code !== 0) process.exitCode = 1;
  });
}
