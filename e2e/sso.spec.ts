import { PASSWORD, TestOrg, unique } from "@/tests/support/org";
import { expect } from "@playwright/test";
import { copyable, fill, goTo, OWNER, press, signIn, test } from "./fixtures";
import { inspect } from "./inspect";
import { CLIENT, startProvider } from "./provider";

const SCOPES = "openid email profile groups";
const overview = (page) => expect(page.getByRole("heading", { name: "Overview" })).toBeVisible();
const alert = (page) => page.getByRole("main").getByRole("alert");

/** Cookies ignore ports, so clearing them signs out of the provider too. */
async function continueAs(page, provider, link, person) {
  provider.person = person;
  await page.context().clearCookies();
  await page.goto(link);
  await press(page, "Continue with Acme ID");
}

test("a group gives a role, and an unverified email links nobody", async ({ page, org, server, closing }) => {
  await signIn(page, OWNER, org);
  await goTo(page, "Single sign-on");
  const provider = await closing(startProvider(await copyable(page, "Redirect URI")));
  const link = await copyable(page, "Sign-in link");
  await fill(page, {
    Issuer: provider.issuer,
    "Name on the button": "Acme ID",
    "Client id": CLIENT.clientId,
    "Client secret": CLIENT.clientSecret,
    Scopes: SCOPES,
  });
  await press(page, "Add group");
  await fill(page, { Group: "platform" });
  await page.getByRole("group", { name: "group 1" }).getByLabel("Add a role").selectOption("administrator");
  await press(page, "Save single sign-on");
  await expect(page.getByText("Single sign-on saved.")).toBeVisible();
  await closing({ close: () => org.owner.must("DELETE", "/v1/org/sso") });

  const other = await TestOrg.create(server.operator, "Elsewhere");
  await page.evaluate((id) => localStorage.setItem("ambit.org", id), other.id);
  const ada = { sub: "ada", name: "Ada", email: `${unique("ada")}@example.com`, email_verified: true };
  await continueAs(page, provider, link, { ...ada, groups: ["platform"] });
  await overview(page);
  await page.evaluate((id) => localStorage.setItem("ambit.org", id), other.id);
  await page.goto("/console/members");
  await expect(page.getByRole("row").filter({ hasText: ada.email })).toContainText("administrator");
  await goTo(page, "Your account");
  await expect(page.getByText("This session reaches only Research.")).toBeVisible();
  await expect(page.getByLabel("New password")).toHaveCount(0);

  await continueAs(page, provider, link, { sub: "other", email: OWNER, email_verified: false, groups: ["platform"] });
  await expect(alert(page)).toContainText("has not verified your email address");
  expect((await page.request.get("/v1/me")).status()).toBe(401);
  await inspect(page, "sign-in-refused");

  await continueAs(page, provider, link, undefined);
  await expect(alert(page)).toContainText("you cancelled, or it refused");
  await expect(page.getByRole("button", { name: "Continue with Acme ID" })).toBeVisible();
});

test("with passwords off, only the provider lets anybody in", async ({ page, org, closing }) => {
  const owner = await org.member("owner");
  const { redirectUri, signInUrl } = await owner.must("GET", "/v1/org/sso");
  const provider = await closing(startProvider(redirectUri));
  const { token, email } = await org.invitation(["member"]);
  // Saved by an owner who does not run the server, so that its button stays off other tests' sign-in page.
  await owner.must("PUT", "/v1/org/sso", { ...CLIENT, issuer: provider.issuer, label: "Acme ID", scopes: SCOPES });
  await continueAs(page, provider, signInUrl, { sub: "owner", email: owner.email, email_verified: true });
  await overview(page);
  await goTo(page, "Single sign-on");
  await page.getByLabel("Allow passwords").uncheck();
  await press(page, "Save single sign-on");
  await expect(page.getByText("Single sign-on saved.")).toBeVisible();

  await page.context().clearCookies();
  await page.goto("/console/sign-in");
  await fill(page, { Email: owner.email, Password: PASSWORD });
  await press(page, "Sign in");
  await expect(alert(page)).toContainText("takes no passwords");

  provider.person = { sub: "guest", email, email_verified: true };
  for (const path of [signInUrl, `/console/invitation#token=${token}`]) {
    await page.goto(path);
    await expect(page.getByRole("button", { name: "Continue with Acme ID" })).toBeVisible();
    await expect(page.getByLabel("Password")).toHaveCount(0);
  }
  await press(page, "Continue with Acme ID");
  await overview(page);
});
