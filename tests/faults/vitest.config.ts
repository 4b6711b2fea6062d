import path from "node:path";
import { defineConfig } from "vitest/config";
import base from "../../vitest.config.ts";

export default defineConfig({
  ...base,
  root: path.resolve(import.meta.dirname, "../.."),
  test: {
    ...base.test,
    include: ["tests/faults/*.test.ts"],
    exclude: [],
    // The counts are part of the result, so they are shown when the tests pass too.
    disableConsoleIntercept: true,
    testTimeout: 900_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 180_000, interval: 100 } },
  },
});
