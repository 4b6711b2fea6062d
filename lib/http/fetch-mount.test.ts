import { expect, test } from "vitest";
import { streamReply } from "./exchange";
import { serveFetch } from "./fetch-mount";

test("a stream is passed on as it comes, and its source is closed without an error when the reader leaves", async () => {
  const seen = [];
  async function* frames() {
    try {
      for (let n = 0; n < 1000; n++) yield `data: ${n}\n\n`;
    } catch {
      seen.push("thrown");
    } finally {
      seen.push("closed");
    }
  }
  const response = await serveFetch(async () => streamReply(frames()), new Request("http://127.0.0.1/stream"));
  const reader = response.body.getReader();
  expect(Buffer.from((await reader.read()).value).toString()).toBe("data: 0\n\n");
  await reader.cancel(new Error("Gone"));
  await expect.poll(() => seen).toEqual(["closed"]);
});
