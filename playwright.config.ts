import { defineConfig } from "@playwright/test";

const MISHAPS = ["editors.spec.ts", "conflicts.spec.ts", "pressing.spec.ts", "unread.spec.ts"];

export default defineConfig({
  testDir: "e2e",
  // Projects start in order. The story is long and starts its own server, so last it would leave one worker idle.
  projects: [
    { name: "story", testMatch: "story.spec.ts" },
    { name: "console", testIgnore: ["story.spec.ts", "pages.spec.ts", ...MISHAPS, "roles.spec.ts"] },
    { name: "tours", testMatch: "pages.spec.ts" },
    { name: "editors", testMatch: MISHAPS },
    { name: "roles", testMatch: "roles.spec.ts" },
  ],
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
    launchOptions: {
      // scripts/browser-tests.js finds or installs one.
      executablePath: process.env.CHROMIUM_PATH,
      // Drawing in software costs less than emulating a graphics card.
      args: ["--disable-gpu"],
    },
  },
});
