import type { App } from "./app";

// Next.js bundles its own copy of every module, so the server hands its app over through a global.
const SLOT: unique symbol = Symbol.for("ambit.app");
const globals = globalThis as { [SLOT]?: App };

let own: Promise<App> | undefined;

export function shareWithNext(app: App): void {
  globals[SLOT] = app;
}

/** The server's app. Under `next dev` or `next start` there is none, and Next.js becomes a replica of its own. */
export function appInNext(): App | Promise<App> {
  if (globals[SLOT]) return globals[SLOT];
  // Loaded late: it needs links in .next/node_modules, which a packed copy of Ambit does not have and never uses.
  own ??= import("./standalone").then(({ openStandalone }) => openStandalone());
  return own.catch((error: unknown) => {
    own = undefined;
    throw error;
  });
}
