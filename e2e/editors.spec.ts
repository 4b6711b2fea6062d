// Every form that edits or creates something, through each mishap.
import { expect } from "@playwright/test";
import { CREATORS } from "./creators";
import { saveAgain, saveUnderChange, startEditing } from "./editing";
import { EDITORS } from "./editors/all";
import { fill, OWNER, signIn, test } from "./fixtures";
import { visit } from "./inspect";
import { pressAndLoseReply, pressOffline, pressTwice, watchWrites } from "./pressing";

for (const [name, make] of Object.entries(EDITORS)) {
  test(`${name}: a lost network, a stale save and a double press lose nothing`, async ({ page, org, closing }) => {
    const editor = await make(org, closing);
    await signIn(page, OWNER, org);
    const scope = await startEditing(page, editor);
    const submit = scope.getByRole("button", { name: editor.submit, exact: true });
    await pressOffline(submit);
    expect(await org.owner.must("GET", editor.read)).not.toMatchObject(editor.mine);

    await saveUnderChange(scope, org, editor);
    const writes = watchWrites(page);
    await saveAgain(scope, org, editor, () => pressTwice(submit));
    await expect(scope.locator("button[aria-busy=true]")).toHaveCount(0);
    expect(writes).toEqual([...new Set(writes)]);
  });
}

for (const [name, make] of Object.entries(CREATORS)) {
  test(`creating ${name}: a lost network and a double press make one`, async ({ page, org, closing }) => {
    const { open, fields = {}, edit, list, key = "data", showsSecret, asMember } = await make(org, closing);
    async function count() {
      const { body } = await org.owner.get(list);
      return (Array.isArray(body) ? body : (body[key] ?? body.data[key])).length;
    }
    const before = await count();
    await signIn(page, asMember ? (await org.memberWith()).email : OWNER, org);
    await (typeof open === "string" ? visit(page, open) : open(page));
    const dialog = page.getByRole("dialog");
    await fill(dialog, fields);
    await edit?.(dialog);
    const submit = dialog.locator("[type=submit]");
    await pressOffline(submit);
    expect(await count()).toBe(before);

    await pressAndLoseReply(submit);
    await pressTwice(submit);
    await expect(submit).toBeHidden();
    if (showsSecret) await expect(dialog).toContainText("Copy it now.");
    expect(await count()).toBe(before + 1);
  });
}
