import type { App } from "../app";

/** What the Next.js routes need from Ambit. */
export type Host = Pick<App, "handler" | "consoleSignIn">;

// Next.js bundles its own copy of every module, so the host is handed over through a global.
const SLOT: unique symbol = Symbol.for("ambit.host");
const globals = globalThis as { [SLOT]?: Host };

let own: Promise<Host> | undefined;

export function provideHost(host: Host): void {
  globals[SLOT] = host;
}

/** Under `next dev` or `next start` nobody provides one, and Next.js becomes a replica of its own. */
export function currentHost(): Host | Promise<Host> {
  if (globals[SLOT]) return globals[SLOT];
  // Loaded late: it needs links in .next/node_modules, which a packed copy of Ambit does not have and never uses.
  own ??= import("./standalone").then(({ openStandalone }) => openStandalone());
  return own.catch((error: unknown) => {
    own = undefined;
    throw error;
  });
}
