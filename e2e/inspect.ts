import { AxeBuilder } from "@axe-core/playwright";
import { expect } from "@playwright/test";

const DESKTOP = { width: 1280, height: 860 };
const PHONE = { width: 390, height: 844 };

/** All of axe runs once. Each other look runs only the rules whose outcome it can change. */
const LOOKS = {
  light: { colorScheme: "light", viewport: DESKTOP, contrast: true },
  dark: { colorScheme: "dark", viewport: DESKTOP, contrast: true, rules: ["link-in-text-block"] },
  phone: {
    colorScheme: "light",
    viewport: PHONE,
    rules: ["scrollable-region-focusable", "button-name", "link-name", "landmark-unique", "region"],
  },
};

/** Runs in the page. Contrast is by far the slowest rule, so the same part is measured once in each theme. */
async function runAxe({ colorScheme, contrast, rules }) {
  // Selectors are not reported here, and no rule reads the style sheets that axe would load.
  const lean = { resultTypes: ["violations"], selectors: false, preload: { assets: ["media"] } };
  const options = rules ? { runOnly: rules } : { rules: { "color-contrast": { enabled: false } } };
  const { violations } = await window.axe.run({ ...lean, ...options });

  if (contrast) {
    // The sidebar, and the page behind a dialog, come back at stop after stop with the same markup.
    const parts = [...document.querySelectorAll("nav[aria-label=Main] :is(a, p), main > * > *")];
    const measured = (window.measuredParts ??= new Set());
    const keyOf = (part) => colorScheme + part.outerHTML;
    const exclude = parts.filter((part) => measured.has(keyOf(part)));
    violations.push(...(await window.axe.run({ exclude }, { ...lean, runOnly: ["color-contrast"] })).violations);
    // What was under an overlay has not been seen in its own colours.
    if (!document.querySelector("[role=dialog]")) for (const part of parts) measured.add(keyOf(part));
  }
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

/** Runs in the page. It turns whatever the content security policy blocks into an uncaught error. */
export function reportViolations() {
  document.addEventListener("securitypolicyviolation", ({ effectiveDirective, blockedURI, sourceFile }) =>
    reportError(new Error(`The policy's ${effectiveDirective} blocked ${blockedURI} in ${sourceFile}`)),
  );
}

/** The builder sends all of axe to the page for each run, so it is used once, with one rule, to leave axe there. */
async function loadAxe(page) {
  if (await page.evaluate(() => "axe" in window)) return;
  await new AxeBuilder({ page }).setLegacyMode().withRules("html-has-lang").analyze();
}

async function wear(page, { colorScheme, viewport }) {
  await page.setViewportSize(viewport);
  await page.emulateMedia({ colorScheme });
  await page.waitForFunction((scheme) => document.documentElement.classList.contains(scheme), colorScheme);
}

/** Checks what is on the screen in every look, without loading it again. */
export async function inspect(page, name) {
  await expect(page.locator("h1").first()).toBeAttached();
  // A dynamic route streams its title in after its content.
  await expect(page).toHaveTitle(/./);
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  await loadAxe(page);
  for (const [look, settings] of Object.entries(LOOKS)) {
    const label = `${name}-${look}`;
    if (settings !== LOOKS.light) await wear(page, settings);
    expect.soft(await page.evaluate(runAxe, settings), label).toEqual([]);
    // A chart takes a frame or two to follow the viewport.
    await page
      .waitForFunction(() => document.documentElement.scrollWidth <= innerWidth, undefined, { timeout: 10_000 })
      .catch(() => expect.soft(true, `${label} scrolls sideways`).toBe(false));
    if (process.env.SCREENSHOTS) {
      const fullPage = (await page.getByRole("dialog").count()) === 0 && !name.startsWith("reference");
      await page.screenshot({ path: `${process.env.SCREENSHOTS}/${label}.png`, fullPage });
    }
  }
  await wear(page, LOOKS.light);
}

async function visit(page, path) {
  const url = `/console${path}`;
  // The app's own router keeps its scripts, and axe, loaded. A token in the fragment is read only on a full load.
  if (page.url() === "about:blank" || path.includes("#")) await page.goto(url);
  else await page.evaluate((to) => window.next.router.push(to), url);
  await page.waitForURL((at) => at.pathname + at.search === url.split("#")[0], { waitUntil: "commit" });
}

/**
 * Inspects each stop in turn. A stop is a name, a path under /console or a function that acts on the stop before it,
 * and text or a locator that shows there and not at the stop before it.
 */
export async function tour(page, stops) {
  for (const [name, way, ready] of stops) {
    await (typeof way === "string" ? visit(page, way) : way());
    const sign = typeof ready === "string" ? page.getByText(ready) : ready;
    if (sign) await expect(sign.filter({ visible: true }).first(), name).toBeVisible();
    await inspect(page, name);
  }
}
