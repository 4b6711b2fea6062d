import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: { alias: { "@": import.meta.dirname } },
  test: {
    include: ["{lib,components,tests}/**/*.test.ts"],
    exclude: ["tests/{faults,process,sweeps}/**"],
    globalSetup: "tests/support/postgres.ts",
    setupFiles: "tests/support/hooks.ts",
    // Loading the server again for each file would take longer than most files do. Each still has its own database.
    isolate: false,
    // More than the cores, since many tests wait for a job or a heartbeat.
    maxWorkers: 3,
    // Generous, so that a busy machine cannot fail a test. Nothing here measures speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000 } },
  },
});
