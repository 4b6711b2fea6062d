import type { Server } from "node:http";
import type { Listener } from "../listen";

interface Site {
  readonly listener: Listener;
  close(): Promise<unknown>;
}

export interface SiteOptions {
  readonly root: string;
  readonly url: string;
  readonly host: string;
  readonly port: number;
}

/** Starts Next.js on this thread. Given a server for its live reloading, it runs in development mode. */
export async function openSite({ root, url, host, port }: SiteOptions, devServer?: Server): Promise<Site> {
  const dev = devServer !== undefined;
  // next-auth builds its redirects from AUTH_URL, and React picks its build from NODE_ENV when it is first imported.
  Object.assign(process.env, {
    AUTH_URL: url,
    NODE_ENV: dev ? "development" : "production",
    NEXT_TELEMETRY_DISABLED: "1",
  });
  const { default: next } = await import("next");
  const site = next({ dev, dir: root, hostname: host, port, httpServer: devServer, quiet: !dev });
  await site.prepare();
  const handle = site.getRequestHandler();
  return { listener: (req, res) => void handle(req, res).catch(() => res.destroy()), close: () => site.close() };
}
