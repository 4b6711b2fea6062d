import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";

const given = new Set();

/** A free port below those that the system hands out, so that nothing takes it while its owner is down. */
export async function steadyPort() {
  // Each worker draws from a range of its own.
  const first = 20_000 + (Number(process.env.VITEST_POOL_ID) % 10) * 1000;
  for (let tries = 0; tries < 100; tries++) {
    const port = first + randomInt(1000);
    if (given.has(port)) continue;
    given.add(port);
    const server = createServer().listen(port, "127.0.0.1");
    if (!(await once(server, "listening").catch(() => false))) continue;
    await once(server.close(), "close");
    return port;
  }
  throw new Error("There is no free port");
}
