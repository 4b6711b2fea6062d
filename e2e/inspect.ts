import { AxeBuilder } from "@axe-core/playwright";
import { expect } from "@playwright/test";

const DESKTOP = { width: 1280, height: 860 };
export const PHONE = { width: 390, height: 844 };

/** The rules whose outcome the narrow layout can change. */
const PHONE_RULES = ["scrollable-region-focusable", "button-name", "link-name", "landmark-unique", "region"];

// Selectors are not reported here, and no rule reads the style sheets that axe would load.
const LEAN = { selectors: false, preload: { assets: ["media"] } };

/** Runs in the page. */
async function runAxe(options) {
  const { violations } = await window.axe.run({ ...options, resultTypes: ["violations"] });
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

/** Runs in the page. It turns whatever the content security policy blocks into an uncaught error. */
export function reportViolations() {
  document.addEventListener("securitypolicyviolation", ({ effectiveDirective, blockedURI, sourceFile }) =>
    reportError(new Error(`The policy's ${effectiveDirective} blocked ${blockedURI} in ${sourceFile}`)),
  );
}

/**
 * Runs in the page, and checks colours in both themes. Contrast is by far the slowest rule, so axe gets only text whose
 * colour, size and backgrounds it has not passed together before.
 */
async function checkColours({ lean, passed }) {
  const root = document.documentElement;
  const known = new Set(passed);
  const found = [];
  // Behind an overlay, or disabled, text is not seen in its own colours.
  const texts = [...document.body.querySelectorAll("*")].filter(
    (element) =>
      (element.matches("input, select, textarea") ||
        [...element.childNodes].some((node) => node instanceof Text && node.data.trim())) &&
      element.checkVisibility() &&
      !element.closest("[data-aria-hidden], :disabled, [aria-disabled=true], .sr-only"),
  );

  for (const theme of ["dark", "light"]) {
    root.classList.toggle("dark", theme === "dark");
    const grounds = new Map([[null, ""]]);
    const groundOf = (element) => {
      if (!grounds.has(element)) {
        const { backgroundColor, opacity } = getComputedStyle(element);
        const isClear = backgroundColor === "rgba(0, 0, 0, 0)" && opacity === "1";
        grounds.set(element, groundOf(element.parentElement) + (isClear ? "" : backgroundColor + opacity));
      }
      return grounds.get(element);
    };
    const lookOf = (element) => {
      const { color, fontSize, fontWeight, textDecorationLine } = getComputedStyle(element);
      // A link has to stand out from the text around it too.
      const around = element.matches("a") && getComputedStyle(element.parentElement).color + textDecorationLine;
      return [color, fontSize, fontWeight, around, groundOf(element)].join();
    };

    const include = texts.filter((element) => !known.has(lookOf(element)));
    if (include.length === 0) continue;
    const runOnly = ["color-contrast", "link-in-text-block"];
    const { violations, passes } = await window.axe.run({ include }, { ...lean, runOnly, elementRef: true });
    found.push(...violations.map(({ id, nodes }) => `${theme} ${id}: ${nodes[0].html}`));
    for (const { element } of passes.find(({ id }) => id === "color-contrast")?.nodes ?? []) known.add(lookOf(element));
  }
  return { found, passed: [...known] };
}

/** The builder sends all of axe to the page for each run, so it is used once, with one rule, to leave axe there. */
async function loadAxe(page) {
  if (await page.evaluate(() => "axe" in window)) return;
  await new AxeBuilder({ page }).setLegacyMode().withRules("html-has-lang").analyze();
}

async function expectToFit(page, label) {
  // A chart takes a frame or two to follow the viewport.
  await page
    .waitForFunction(() => document.documentElement.scrollWidth <= innerWidth, undefined, { timeout: 10_000 })
    .catch(() => expect.soft(true, `${label} scrolls sideways`).toBe(false));
}

async function photograph(page, name, look) {
  if (!process.env.SCREENSHOTS) return;
  const fullPage = (await page.getByRole("dialog").count()) === 0 && !name.startsWith("reference");
  await page.emulateMedia({ colorScheme: look === "dark" ? "dark" : "light" });
  await expect(page.locator("html")).toContainClass(look === "dark" ? "dark" : "light");
  await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}-${look}.png`, fullPage });
}

/** Runs in the page. */
function showToasts(isShown) {
  const hiding = new CSSStyleSheet();
  hiding.replaceSync("[data-sonner-toaster] { display: none !important }");
  document.adoptedStyleSheets = isShown ? [] : [hiding];
}

/** The looks of text that have passed in this worker. */
let passed = [];

/** Checks what is on the screen in both themes and at both widths, without loading it again. */
export async function inspect(page, name) {
  await expect(page.locator("h1").first()).toBeAttached();
  // A dynamic route streams its title in after its content.
  await expect(page).toHaveTitle(/./);
  await expect(page.locator("[aria-busy=true]")).toHaveCount(0);
  await loadAxe(page);

  const allButContrast = { ...LEAN, rules: { "color-contrast": { enabled: false } } };
  expect.soft(await page.evaluate(runAxe, allButContrast), name).toEqual([]);
  // A toast fades in and out on a timer of its own, and has too little contrast while it does.
  await page.evaluate(showToasts, false);
  const colours = await page.evaluate(checkColours, { lean: LEAN, passed });
  await page.evaluate(showToasts, true);
  passed = colours.passed;
  expect.soft(colours.found, name).toEqual([]);
  await expectToFit(page, name);
  for (const look of ["dark", "light"]) await photograph(page, name, look);

  await page.setViewportSize(PHONE);
  expect.soft(await page.evaluate(runAxe, { ...LEAN, runOnly: PHONE_RULES }), `${name} on a phone`).toEqual([]);
  await expectToFit(page, `${name} on a phone`);
  await photograph(page, name, "phone");
  await page.setViewportSize(DESKTOP);
}

/** Opens a path under /console. The app's own router keeps its scripts, and axe, loaded. */
export async function visit(page, path) {
  const url = `/console${path}`;
  // A token in the fragment is read only on a full load.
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
