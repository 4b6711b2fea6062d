import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "e2e",
  workers: 2,
  fullyParallel: true,
  forbidOnly: true,
  reporter: "list",
  // Generous, so that a busy machine cannot fail a test. Nothing here measures speed.
  timeout: 180_000,
  expect: { timeout: 30_000 },
  use: {
    actionTimeout: 30_000,
    viewport: { width: 1280, height: 860 },
    // scripts/browser-tests.js finds or installs one.
    launchOptions: { executablePath: process.env.CHROMIUM_PATH },
  },
});
