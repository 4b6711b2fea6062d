import { expect } from "@playwright/test";
import { conflictIn, meetConflict, saveStale } from "./editing";
import { roleEditor } from "./editors/access";
import { OWNER, press, signIn, test } from "./fixtures";

test("a stale save undoes no denial, the other version can be loaded, and a deletion is told", async ({
  page,
  org,
}) => {
  const editor = await roleEditor(org);
  await signIn(page, OWNER, org);
  await saveStale(page, org, editor);

  const dialog = await meetConflict(page, org, {
    ...editor,
    edit: (scope) => scope.getByLabel("Description").fill("Mine again"),
    other: ["PATCH", editor.read, { description: "Theirs" }],
    shown: /Saving again replaces this.*Mine.*Theirs/,
  });
  await press(dialog, "Discard mine and load theirs");
  await expect(dialog.getByLabel("Description")).toHaveValue("Theirs");
  await expect(conflictIn(dialog)).toBeHidden();

  await org.owner.must("DELETE", editor.read);
  await press(dialog, "Save role");
  await expect(dialog).toContainText("This role was deleted while you were editing");
});
