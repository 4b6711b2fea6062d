import { NodeRequest, serveNode } from "@/lib/http/node-mount";
import { readConfig } from "@/lib/platform/config";
import { watchSecret } from "@/lib/platform/current-secret";
import { openApp, type App } from "./app";
import { Cleanup } from "./cleanup";
import { drain } from "./drain";
import { ensureOwner } from "./first-owner";
import { listen, type Listening } from "./listen";
import { forwardTo } from "./next/forward";
import { openSite, type SiteOptions } from "./next/site";
import { SiteThread } from "./next/thread";
import { openStorage } from "./storage";

/** What Next.js serves: the console, its assets and next-auth. Every other path is the API's. */
const NEXT_PATHS = /^\/($|(console|_next|api\/auth)(\/|$)|icon\.svg$)/;

interface Options {
  readonly dev?: boolean;
  /** What to print once the server answers. */
  readonly greeting?: (url: string) => Promise<string>;
}

/** Runs until a signal or a crash. In `dev`, Next.js serves the API too, and reloads it. */
export async function serve(root: string, { dev = false, greeting }: Options = {}): Promise<void> {
  const cleanup = new Cleanup();
  let stop: (crash?: Error) => void = () => undefined;
  const stopped = new Promise<Error | undefined>((resolve) => (stop = resolve));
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
    cleanup.add(watchSecret(app.platform, stop));
    const setupLink = await ensureOwner(app.platform);

    const options = { root, url: config.url, host: config.host, port: config.port };
    if (dev)
      Object.assign(process.env, {
        DATABASE_URL: storage.databaseUrl,
        AMBIT_SECRET: storage.secret,
        AMBIT_URL: config.url,
      });
    const toNext = dev ? await openDevSite(options, listening, cleanup) : openSiteThread(options, app, cleanup);
    listening.open((req, res) => {
      const request = new NodeRequest(req, res, config.trustedProxies);
      if (!dev && !NEXT_PATHS.test(request.path)) return void serveNode(app.handler, request, res);
      req.headers["x-forwarded-for"] = request.clientAddress();
      void toNext(req, res, request);
    });
    // Again, so that after a crash too the door closes before the app does.
    cleanup.add(() => listening.close());

    console.log((await greeting?.(config.url)) ?? `Ambit is ready at ${config.url}/console`);
    if (setupLink) console.log(`Create the first owner with this link, which works once:\n\n  ${setupLink}\n`);
    const crash = await stopped;
    if (crash) throw crash;
    await drain(app, listening);
  } finally {
    await cleanup.run();
  }
}

async function openDevSite(options: SiteOptions, { server }: Listening, cleanup: Cleanup) {
  const site = await openSite(options, server);
  cleanup.add(() => site.close());
  return site.listener;
}

function openSiteThread(options: SiteOptions, app: App, cleanup: Cleanup) {
  const thread = new SiteThread(options, app);
  cleanup.add(() => thread.close());
  return forwardTo(thread, app.platform);
}
