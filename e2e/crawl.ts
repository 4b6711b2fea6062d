// Goes wherever the console leads a person, and presses whatever it offers them there.
import { expect, test } from "@playwright/test";
import { follow } from "./fixtures";
import { visit } from "./inspect";
import { QUESTIONS } from "./pressing";

/** These come last, or they would take away what the others need. */
const DESTROYS = /^(Delete|Remove|Revoke|Kill|Withdraw|Disconnect|Disable|Forget|Reject|Cancel|Stop|Leave)\b/;

/** Runs in the page. */
function countRequests() {
  const { fetch } = window;
  window.requestsUnderWay = 0;
  window.fetch = async (...args) => {
    window.requestsUnderWay++;
    try {
      const response = await fetch(...args);
      // A stream of events may never end.
      if (!response.headers.get("content-type")?.includes("event-stream")) await response.clone().arrayBuffer();
      return response;
    } finally {
      window.requestsUnderWay--;
    }
  };
}

/** Runs in the page. Resolves once nothing has been loading for some frames in a row. */
async function untilCalm() {
  for (let calm = 0, frames = 0; calm < 4; frames++) {
    if (frames > 3000) throw new Error("The page is still loading");
    await new Promise(requestAnimationFrame);
    calm =
      window.requestsUnderWay > 0 || !document.querySelector("h1") || document.querySelector("[aria-busy=true]")
        ? 0
        : calm + 1;
  }
}

/** Runs in the page. Each button that can be pressed, named by its text, and by its row if that is a table's first or last. */
function findButtons(selector) {
  return [...document.querySelectorAll(selector)].flatMap((button, index) => {
    const row = button.closest("tbody tr");
    const isOffered = button.checkVisibility() && !button.matches(":disabled, [aria-disabled=true], [role=tab]");
    if (!isOffered || (row?.previousElementSibling && row.nextElementSibling)) return [];
    const name = (button.getAttribute("aria-label") ?? button.innerText).trim();
    const section = button.closest("section, form")?.querySelector("h2, h3")?.textContent ?? "";
    const setting = button.closest("[role=group]")?.ariaLabel ?? "";
    const place = [section, setting, row?.previousElementSibling ? "last row" : ""].filter(Boolean).join(", ");
    const isOnEveryTab = !button.closest("[role=tabpanel]");
    if (isOnEveryTab && location.search.includes("tab=")) return [];
    return {
      index,
      name,
      key: `${name.replace(/\d+/g, "")} (${place})`,
      around: (row ?? button.parentElement).innerText,
    };
  });
}

/** One address stands for all that differ from it only in an id or a filter. */
function shapeOf(path) {
  const { pathname, searchParams } = new URL(path, "http://console");
  const parts = pathname.split("/").map((part, index) => (index > 1 ? "*" : part));
  return `${parts.join("/")} ${searchParams.get("tab") ?? ""}`;
}

interface Plan {
  /** The paths under /console to keep to. */
  within: RegExp;
  /** Of things of one kind, only the first that a link leads to is visited, and these. */
  alsoVisit: string[];
  /** Fills in a form. */
  fillIn: (form, title: string) => Promise<unknown>;
  /** Whether a button is to be left alone. */
  isSpared: (button: { name: string; around: string }) => boolean;
}

export class Crawl {
  /** What was refused, failed or could not be finished, each with the place. */
  readonly faults = new Set<string>();
  /** The writes that succeeded, as the button and the request. */
  readonly writes = [];
  readonly views = [];
  #doing = "";
  #presses = 0;

  constructor(
    readonly page,
    readonly plan: Plan,
  ) {}

  async prepare() {
    await this.page.addInitScript(countRequests);
    this.page.on("response", async (response) => {
      const [method, status, doing] = [response.request().method(), response.status(), this.#doing];
      const request = `${method} ${new URL(response.url()).pathname}`;
      const isQuestion = method === "GET" || QUESTIONS.test(request);
      if (status < 400 && !isQuestion) this.writes.push(`${doing}: ${request}`);
      // Pages read again what they have just deleted, and ask for reports that a thing may not have.
      if (status < 400 || (isQuestion && [404, 409].includes(status))) return;
      this.faults.add(`${doing}: ${request} gave ${status} ${await response.text().catch(() => "")}`);
    });
  }

  async run() {
    await this.#findViews();
    for (const path of this.views) await this.#pressAll(path, (name) => !DESTROYS.test(name));
    // The page of one thing was found after its list, which could delete that thing.
    for (const path of this.views.toReversed()) await this.#pressAll(path, (name) => DESTROYS.test(name));
  }

  /** Follows links and tabs from the overview. A page outside the plan is opened only for the links to its related pages. */
  async #findViews() {
    const { page, plan } = this;
    const queue = new Set([""]);
    const shapes = new Set([shapeOf("")]);
    function add(path) {
      if (!shapes.has(shapeOf(path)) || plan.alsoVisit.includes(path)) queue.add(path);
      shapes.add(shapeOf(path));
    }
    const pathsIn = (scope) =>
      scope
        .locator('a[href^="/console"]')
        .evaluateAll((links) => links.map((link) => link.getAttribute("href").slice("/console".length)));
    for (const path of queue) {
      await this.#open(path);
      (await pathsIn(page.locator("nav"))).forEach(add);
      if (!plan.within.test(path)) continue;
      this.views.push(path);
      (await pathsIn(page.locator("main")))
        .sort((one, other) => Number(plan.alsoVisit.includes(other)) - Number(plan.alsoVisit.includes(one)))
        .filter((linked) => plan.within.test(linked) && !linked.includes("dialog="))
        .forEach(add);
      // A tab's name in the address is the end of its id.
      const tabs = await page
        .locator("main [role=tablist]")
        .first()
        .locator("[aria-selected=false]")
        .evaluateAll((all) => all.map(({ id }) => id.split("-trigger-")[1]));
      if (!path.includes("?")) for (const tab of tabs) add(`${path}?tab=${tab}`);
    }
  }

  #calm = () => expect(() => this.page.evaluate(untilCalm)).toPass({ intervals: [0], timeout: 60_000 });

  async #open(path) {
    this.#doing = path || "/";
    await visit(this.page, path);
    await this.#calm();
    const title = await this.page.locator("h1").first().innerText();
    if (/^(No access|Page not found|Something went wrong)/.test(title))
      this.faults.add(`${path}: a link leads to "${title}"`);
  }

  async #pressAll(path, isWanted) {
    const { page } = this;
    const selector = `main button, main a[href*="dialog="]`;
    const pressed = new Set();
    await test.step(path || "/", async () => {
      await this.#open(path);
      const here = page.url();
      for (;;) {
        const buttons = await page.evaluate(findButtons, selector);
        const button = buttons.find((one) => !pressed.has(one.key) && isWanted(one.name) && !this.plan.isSpared(one));
        if (!button) return;
        pressed.add(button.key);
        this.#doing = `${path || "/"} › ${button.key}`;
        await this.#press(page.locator(selector).nth(button.index));
        await this.#finishDialogs();
        if (page.url() !== here) await this.#open(here.slice(here.indexOf("/console") + "/console".length));
      }
    });
  }

  async #press(found) {
    // Filling in a form can change the button's place among the others.
    const mark = String(++this.#presses);
    await found.evaluate((element, value) => element.setAttribute("data-press", value), mark);
    const button = this.page.locator(`[data-press="${mark}"]`);
    const form = button.locator("xpath=self::*[@type='submit']/ancestor::form[1]");
    if (await form.count()) await this.plan.fillIn(form, await button.innerText());
    await ((await button.getAttribute("href")) ? follow(button) : button.click());
    await this.#calm();
  }

  /** Submits each dialog that has come up, and closes what only shows something. */
  async #finishDialogs() {
    const { page } = this;
    const overlay = page.locator("[role=dialog], [role=menu], [role=listbox]").last();
    for (let steps = 0; await overlay.isVisible(); steps++) {
      const submit = overlay.locator("button[type=submit], button[aria-busy]").last();
      const title = (await overlay.locator("h2").allInnerTexts())[0] ?? "";
      if (steps < 2 && (await submit.count())) {
        await this.plan.fillIn(overlay, title);
        await this.#calm();
        const label = await submit.innerText();
        if (await submit.isEnabled()) {
          await submit.click();
          await this.#calm();
          if (!(await overlay.getByRole("button", { name: label, exact: true }).and(submit).isVisible())) continue;
          this.faults.add(`${this.#doing}: "${title}" stays open. ${await overlay.getByRole("alert").allInnerTexts()}`);
        } else if (!DESTROYS.test(label)) {
          // Only a deletion may find out in its dialog that it cannot be done, as it lists what is in the way.
          this.faults.add(
            `${this.#doing}: "${title}" cannot be submitted. ${await submit.getAttribute("aria-description")}`,
          );
        }
      }
      const done = overlay.getByRole("button", { name: "Done", exact: true });
      await ((await done.count()) ? done.click() : overlay.press("Escape"));
      await this.#calm();
      await this.#discard();
      expect(steps, `${this.#doing} can be closed`).toBeLessThan(6);
    }
  }

  async #discard() {
    const question = this.page.getByRole("alertdialog");
    if (!(await question.isVisible())) return;
    await question.getByRole("button").last().click();
    await this.#calm();
  }
}
