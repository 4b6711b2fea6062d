import { commandLine, resetPassword } from "@/lib/features/org/accounts/password";
import { allowPasswords } from "@/lib/features/org/sso/settings";
import { readConfig } from "@/lib/platform/config";
import type { Platform } from "@/lib/platform/platform";
import { StartupError } from "@/lib/platform/startup-error";
import { openApp } from "../app";
import { Cleanup } from "../cleanup";
import { assertHasData, openStorage } from "../storage";

export async function reset(platform: Platform, email: string): Promise<void> {
  const password = await resetPassword(platform, email);
  if (password === undefined) throw new StartupError(`No account has the email ${email}.`);
  console.log(`${email} is signed out everywhere. The new password is:\n\n  ${password}\n`);
}

export async function allow(platform: Platform, orgId: string): Promise<void> {
  if (!(await allowPasswords(platform, orgId, commandLine("allow-passwords"))))
    throw new StartupError(
      `No organization with single sign-on has the id ${orgId}. It is in the address of its sign-in page.`,
    );
  console.log("The organization takes passwords again.");
}

export async function withData(root: string, work: (platform: Platform) => Promise<void>): Promise<void> {
  const config = readConfig(process.env);
  assertHasData(config);
  const cleanup = new Cleanup();
  try {
    const app = await openApp(root, config, await openStorage(config, cleanup, { share: true }));
    cleanup.add(() => app.close());
    await work(app.platform);
  } finally {
    await cleanup.run();
  }
}
