import { vi } from "vitest";

/** Sends again, as a client should, after a 503 or a lost connection. Any other reply is the answer. */
export function answered(send) {
  let tries = 0;
  return vi.waitFor(
    async () => {
      const reply = await send(tries++);
      if (reply.status === 503) throw new Error(`Still unavailable: ${reply.text}`);
      return reply;
    },
    { timeout: 180_000, interval: 100 },
  );
}

export const report = (title, counts) => console.log(`${title}: ${JSON.stringify(counts)}`);
