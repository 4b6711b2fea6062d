import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { SECOND } from "@/lib/platform/clock";
import { errorCode, errorMessage, StartupError } from "@/lib/platform/startup-error";

export type Listener = (req: IncomingMessage, res: ServerResponse) => void;

export interface Listening {
  readonly server: Server;
  readonly port: number;
  /** Requests that came before this call have been waiting for it. */
  open(listener: Listener): void;
  /** Lets requests in flight finish, and cuts those that are left after `patience` milliseconds. */
  close(patience?: number): Promise<void>;
}

/** Takes the port first, so that a clash is reported before anything slow has started. */
export async function listen(host: string, port: number): Promise<Listening> {
  const early: Parameters<Listener>[] = [];
  let current: Listener = (...request) => early.push(request);
  // Longer than the idle time-out of common proxies, which otherwise reuse a connection just as it closes.
  const server = createServer({ keepAliveTimeout: 65 * SECOND }, (req, res) => {
    current(req, res);
  });
  await once(server.listen(port, host), "listening").catch((error: unknown) => {
    throw new StartupError(
      errorCode(error) === "EADDRINUSE"
        ? `Port ${port} on ${host} is already in use: stop what is using it, or set PORT to another.`
        : `Cannot listen on ${host}:${port} (${errorMessage(error)}): check HOST and PORT.`,
    );
  });

  return {
    server,
    port: (server.address() as AddressInfo).port,
    open(listener) {
      current = listener;
      for (const request of early.splice(0)) listener(...request);
    },
    async close(patience = 5 * SECOND) {
      if (!server.listening) return;
      for (const [req] of early) req.destroy();
      const deadline = Date.now() + patience;
      const closer = setInterval(() => {
        if (Date.now() < deadline) server.closeIdleConnections();
        else server.closeAllConnections();
      }, 20);
      await once(server.close(), "close");
      clearInterval(closer);
    },
  };
}
