// Runs the Playwright tests, first getting a browser if the machine has none.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import { chromium } from "@playwright/test";
import { run } from "./steps.js";

// The headless shell comes first, since it takes a fifth less time than the whole browser.
const NAMES = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];

function findBrowser() {
  const onPath = NAMES.flatMap((name) =>
    (process.env.PATH ?? "").split(path.delimiter).map((dir) => path.join(dir, name)),
  );
  return [process.env.CHROMIUM_PATH ?? "", chromium.executablePath(), ...onPath].find((file) => existsSync(file));
}

/** The system's package comes first where it can be had, because it brings the libraries that a browser needs. */
const INSTALLERS = [
  ...(process.getuid?.() === 0
    ? ["chromium-headless-shell", "chromium"].map(
        (name) => `apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq ${name}`,
      )
    : []),
  "npx playwright install --no-shell chromium",
];

let browser = findBrowser();
for (const installer of INSTALLERS) {
  if (browser) break;
  console.log(`No browser was found. Trying: ${installer}`);
  spawnSync(installer, { shell: true, stdio: "inherit" });
  browser = findBrowser();
}
if (!browser) {
  console.error("No browser could be installed. Install Chromium or Chrome, and put it on PATH or in CHROMIUM_PATH.");
  process.exit(1);
}
run(["playwright test", ...process.argv.slice(2).map((arg) => JSON.stringify(arg))].join(" "), {
  CHROMIUM_PATH: browser,
});
