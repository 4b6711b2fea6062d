// Puts a form that edits something through what can go wrong with it.
import { expect } from "@playwright/test";
import type { EditorCase } from "./editors/case";
import { press } from "./fixtures";
import { visit } from "./inspect";

export const conflictIn = (scope) => scope.getByRole("alert", { name: "Changed meanwhile" });

/** Opens the form and changes it. Returns its dialog, or the page's main part. */
export async function startEditing(page, { path, opener, edit, staysOnPage }: EditorCase) {
  await visit(page, path);
  if (typeof opener === "string") await press(page.getByRole("main"), opener);
  else await opener?.(page);
  const scope = page.getByRole(staysOnPage ? "main" : "dialog");
  await expect(scope).toBeVisible();
  await edit(scope);
  return scope;
}

/** Somebody else changes the thing under the open form, and the page refetches. The save is refused, and shows that change. */
export async function saveUnderChange(scope, org, editor: EditorCase) {
  await org.owner.must(...editor.other);
  await scope.page().evaluate(() => window.dispatchEvent(new Event("visibilitychange")));
  await press(scope, editor.submit);
  await expect(conflictIn(scope)).toContainText(editor.shown);
}

export async function meetConflict(page, org, editor: EditorCase) {
  const scope = await startEditing(page, editor);
  await saveUnderChange(scope, org, editor);
  return scope;
}

/** After a conflict, the next save stores the input, and keeps what it said it would. */
export async function saveAgain(scope, org, editor: EditorCase, save = () => press(scope, editor.submit)) {
  const { read, mine, both, staysOnPage } = editor;
  const saved = () => org.owner.must("GET", read);
  expect(await saved()).not.toMatchObject(mine);
  if (both) await expect(conflictIn(scope)).not.toContainText("what is marked");

  await save();
  await expect.poll(saved).toMatchObject(mine);
  if (both) expect(await saved()).toMatchObject(both);
  await expect(staysOnPage ? conflictIn(scope) : scope).toBeHidden();
}

export async function saveStale(page, org, editor: EditorCase) {
  await saveAgain(await meetConflict(page, org, editor), org, editor);
}
