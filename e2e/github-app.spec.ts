import { expect } from "@playwright/test";
import { APP_ID, appKey } from "@/tests/support/github/access";
import { startGitHub } from "@/tests/support/github/stand-in";
import { fill, OWNER, press, save, signIn, test } from "./fixtures";
import { inspect, visit } from "./inspect";

test("GitHub is connected as an app, and the page says what that lacks", async ({ page, org, closing }) => {
  const github = await closing(startGitHub());
  delete github.app.permissions.checks;
  delete github.app.permissions.deployments;
  await signIn(page, OWNER, org);
  await visit(page, "/integrations");
  await press(page, "Connect GitHub");
  await fill(page.getByRole("dialog"), { "App ID": APP_ID, "Private key": appKey(), "Base URL": github.url });
  await inspect(page, "connect-github-app");
  await save(page, "Save connection");
  await expect(page.getByText("The app lacks the permission Checks (read)")).toBeVisible();

  github.app.permissions.checks = "read";
  await press(page, "Test");
  await expect(page.getByRole("heading", { name: "GitHub Connected" })).toBeVisible();
  await expect(page.getByText("Deployments (write)")).toBeVisible();
  await inspect(page, "github-app");
});
