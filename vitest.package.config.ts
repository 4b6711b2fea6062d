import { defineConfig } from "vitest/config";

export default defineConfig({
  test: { include: ["tests/package.check.ts"], bail: 1, testTimeout: 900_000, hookTimeout: 300_000 },
});
