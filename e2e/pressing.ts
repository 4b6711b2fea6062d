// Presses a button that writes, in the ways that a hurried finger and a bad network do.
import { expect } from "@playwright/test";

/** These are sent as POST, and only ask. */
export const QUESTIONS = /\/(preview|authorize|search|explain|warnings|check|integrations\/\w+\/test)$/;

/** The writes that the server answers from now on, each as its method, address and body. */
export function watchWrites(page): string[] {
  const writes = [];
  page.on("response", (response) => {
    const request = response.request();
    if (request.method() !== "GET" && !QUESTIONS.test(request.url()))
      writes.push(`${request.method()} ${request.url()} ${request.postData()}`);
  });
  return writes;
}

async function whileOffline(page, act) {
  await page.context().setOffline(true);
  try {
    await page.waitForFunction(() => !navigator.onLine);
    await act();
  } finally {
    await page.context().setOffline(false);
  }
  await page.waitForFunction(() => navigator.onLine);
}

/** The press fails at once, and says why. */
export async function pressOffline(button) {
  const page = button.page();
  // What the page has not loaded yet cannot be loaded offline.
  await expect(button).toBeEnabled();
  // A dynamic route streams its title in last, and Next.js reloads the page if that stream is cut.
  await expect(page).toHaveTitle(/./);
  await whileOffline(page, async () => {
    await button.click();
    await expect(page.getByText("You are offline, so nothing was sent").first()).toBeVisible();
  });
}

/** Two presses with no render between them, and then the second half of a double click. */
export async function pressTwice(button) {
  await button.hover();
  await button.evaluate((element) => [element.click(), element.click()]);
  await button.page().mouse.down({ clickCount: 2 });
  await button.page().mouse.up({ clickCount: 2 });
}

/** The server does the next write, and the page gets its reply only from `deliver`, or never after `lose`. */
export async function holdNextReply(page) {
  const held = await page.evaluateHandle((questions) => {
    const { fetch } = window;
    const [answered, verdict] = [Promise.withResolvers(), Promise.withResolvers()];
    window.fetch = async (url, init) => {
      if ((init?.method ?? "GET") === "GET" || questions.test(String(url))) return fetch(url, init);
      window.fetch = fetch;
      const response = await fetch(url, init);
      answered.resolve(response.ok);
      if (await verdict.promise) return response;
      throw new TypeError("Failed to fetch");
    };
    return { answered, verdict };
  }, QUESTIONS);
  async function settle(isDelivered) {
    expect(await held.evaluate(({ answered }) => answered.promise), "the write succeeded").toBe(true);
    await held.evaluate(({ verdict }, value) => verdict.resolve(value), isDelivered);
  }
  return { deliver: () => settle(true), lose: () => settle(false) };
}

/** The press has its effect, and the page never learns of it. */
export async function pressAndLoseReply(button) {
  const reply = await holdNextReply(button.page());
  await button.click();
  await reply.lose();
  await expect(button.page().getByText("No answer came from the server.").first()).toBeVisible();
}
