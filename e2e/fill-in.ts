// What a person would put into each of the console's forms, at the least.
import { LINEAR, startLinear } from "@/tests/support/linear";
import { startModel } from "@/tests/support/model";
import { PASSWORD, unique } from "@/tests/support/org";
import { startUpstream } from "@/tests/support/upstream";
import { fill, pick, press } from "./fixtures";

export async function addScope(form, scope = "metrics:read") {
  await press(form, "Paste");
  await fill(form, { "Scopes to add": scope });
  await press(form, "Add these");
}

export const tickFirst = (form) => form.getByRole("checkbox", { disabled: false }).first().check();

/** Runs in the page. The fields that are required and empty, and each address that would lead off this machine. */
function fieldsToFill(fields) {
  return fields.flatMap((field, index) => {
    const label = field.labels[0]?.innerText ?? field.ariaLabel ?? "";
    const isOutside = field.type === "url" && !field.value.startsWith("http://127.0.0.1:");
    const isNeeded = field.validity.valueMissing || field.name === "confirmation" || isOutside;
    return isNeeded && field.checkVisibility() ? { index, label, type: field.type } : [];
  });
}

/** For a field that has to be filled in. Any other gets a new name. */
function valueFor(label: string) {
  if (/password/i.test(label)) return PASSWORD;
  if (label === "Email") return `${unique("guest")}@example.com`;
  if (label.startsWith("Path")) return "/reports";
  if (label === "Condition") return "args.amount > 1";
  if (/^(Input|Output|Per call)/.test(label)) return "1";
  return /^Type (.*) to confirm$/.exec(label)?.[1] ?? unique("new");
}

/** Starts the services that forms are pointed at. Returns a function that fills in a form, given its title or its button. */
export async function startFilling(closing) {
  const [upstream, linear, model] = await Promise.all([startUpstream({}), startLinear(), startModel()].map(closing));
  const extras: [RegExp, (form) => Promise<unknown>][] = [
    [/^Issue a key/, addScope],
    [
      /^New delegation/,
      (form) =>
        form
          .getByLabel("From", { exact: true })
          .selectOption("billing")
          .then(() => tickFirst(form)),
    ],
    // The other agents call a tool that waits for an approval.
    [/^New eval/, (form) => form.getByLabel("Agent, team or workflow").selectOption("agent:sorter")],
    [/^(Invite a member|New subscription)/, tickFirst],
    [/^Connect Linear/, (form) => fill(form, { Token: LINEAR.token, "Base URL": linear.url })],
    [/^Add a backend/, (form) => fill(form, { URL: model.url })],
    [/^Add knowledge/, (form) => form.getByRole("radio", { name: "Text" }).check()],
    [
      /^Save single sign-on/,
      (form) =>
        form
          .getByRole("button", { name: /^Remove/ })
          .last()
          .click(),
    ],
    [/^Ask for a scope/, (form) => pick(form.page(), "Scope", "auth:admin")],
  ];
  return async (form, title) => {
    await extras.find(([pattern]) => pattern.test(title))?.[1](form);
    const fields = form.locator("input, textarea, select");
    for (const { index, label, type } of await fields.evaluateAll(fieldsToFill)) {
      if (type === "select-one") await fields.nth(index).selectOption({ index: 1 });
      else await fields.nth(index).fill({ url: upstream.url, number: "1" }[type] ?? valueFor(label));
    }
  };
}
