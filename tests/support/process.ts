import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";

export const AMBIT = [process.execPath, path.resolve(import.meta.dirname, "../../bin/ambit.js")];

export const scratchFolder = () => mkdtemp(path.join(tmpdir(), "ambit-test-"));

/** Runs a command in a process group of its own, with none of this shell's Ambit settings. */
export function launch([command, ...args], env, options = {}) {
  const child = spawn(command, args, {
    env: { PATH: process.env.PATH, PORT: "0", ...env },
    detached: true,
    ...options,
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (chunk) => (output[stream] += chunk));
  const exited = once(child, "close").then(([code]) => ({ code, ...output }));

  return {
    pid: child.pid,
    exited,
    /** Resolves with the match once standard output has one. */
    printed: (pattern) =>
      new Promise((resolve, reject) => {
        const check = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout));
        check();
        child.stdout.on("data", check);
        exited.then(
          ({ code, stderr }) => reject(new Error(`Exited with ${code} before printing ${pattern}: ${stderr}`)),
          reject,
        );
      }),
    /** To the whole group, as a terminal sends Ctrl-C. */
    signal(name) {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, name);
      return exited;
    },
  };
}

/** The built server, as users run it. */
export async function serveAmbit(env, command = AMBIT, options = {}) {
  const server = launch([...command, "serve"], env, options);
  const [, url] = await server.printed(/ready at (\S+)\/console/);
  return { ...server, url, stop: () => server.signal("SIGINT") };
}
