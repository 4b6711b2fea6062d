import { NodeRequest, serveNode } from "@/lib/http/node-mount";
import { readConfig, type Config } from "@/lib/platform/config";
import type { StartupError } from "@/lib/platform/startup-error";
import { openApp } from "./app";
import { Cleanup } from "./cleanup";
import { ensureOwner } from "./first-owner";
import { listen, type Listener, type Listening } from "./listen";
import { shareWithNext } from "./shared-app";
import { openStorage } from "./storage";

/** What Next.js serves: the console, its assets and next-auth. Every other path is the API's. */
const NEXT_PATHS = /^\/($|(console|_next|api\/auth)(\/|$)|icon\.svg$)/;

/** Runs until a signal or the loss of the embedded database. In `dev`, Next.js serves the API too, and reloads it. */
export async function serve(root: string, { dev = false } = {}): Promise<void> {
  const cleanup = new Cleanup();
  let stop: (crash?: StartupError) => void = () => undefined;
  const stopped = new Promise<StartupError | undefined>((resolve) => (stop = resolve));
  // These stay on, because Ctrl-C under npm arrives twice, and the second must not cut the shutdown short.
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"])
    process.on(signal, () => {
      stop();
    });

  try {
    const requested = readConfig(process.env);
    const listening = await listen(requested.host, requested.port);
    cleanup.add(() => listening.close());
    const config = readConfig({ ...process.env, PORT: String(listening.port) });

    const storage = await openStorage(config, cleanup, { onCrash: stop });
    const app = await openApp(root, config, storage);
    cleanup.add(() => app.close());
    const setupLink = await ensureOwner(app.platform);

    if (dev)
      Object.assign(process.env, {
        DATABASE_URL: storage.databaseUrl,
        AMBIT_SECRET: storage.secret,
        AMBIT_URL: config.url,
      });
    else shareWithNext(app);
    const toNext = await startNext(root, config, listening, dev, cleanup);
    listening.open((req, res) => {
      const request = new NodeRequest(req, config.trustedProxies);
      if (!dev && !NEXT_PATHS.test(request.path)) return void serveNode(app.handler, request, res);
      req.headers["x-forwarded-for"] = request.clientAddress();
      toNext(req, res);
    });
    // Again, so that requests drain while the app and the database are still there for them.
    cleanup.add(() => listening.close());

    console.log(`Ambit is ready at ${config.url}/console`);
    if (setupLink) console.log(`Create the first owner with this link, which works once:\n\n  ${setupLink}\n`);
    const crash = await stopped;
    if (crash) throw crash;
  } finally {
    await cleanup.run();
  }
}

async function startNext(
  root: string,
  config: Config,
  { server }: Listening,
  dev: boolean,
  cleanup: Cleanup,
): Promise<Listener> {
  // next-auth builds its redirects from AUTH_URL, and React picks its build from NODE_ENV when it is first imported.
  Object.assign(process.env, {
    AUTH_URL: config.url,
    NODE_ENV: dev ? "development" : "production",
    NEXT_TELEMETRY_DISABLED: "1",
  });
  const { default: next } = await import("next");
  const site = next({ dev, dir: root, hostname: config.host, port: config.port, httpServer: server, quiet: !dev });
  await site.prepare();
  cleanup.add(() => site.close());
  const handle = site.getRequestHandler();
  return (req, res) => void handle(req, res).catch(() => res.destroy());
}
