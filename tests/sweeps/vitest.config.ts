import path from "node:path";
import { defineConfig } from "vitest/config";
import base from "../../vitest.config.ts";

export default defineConfig({
  ...base,
  root: path.resolve(import.meta.dirname, "../.."),
  test: { ...base.test, include: ["tests/sweeps/*.test.ts"], exclude: [], testTimeout: 600_000 },
});
