import { createFirstOwner, createSetupLink, FirstOwner, needsSetup } from "@/lib/features/org/setup/setup";
import type { Platform } from "@/lib/platform/platform";
import { StartupError } from "@/lib/platform/startup-error";
import { unconfinedDatabase } from "@/lib/platform/unconfined";

/** On a server with no org, creates the owner that the environment names, or else returns a set-up link. */
export async function ensureOwner(platform: Platform): Promise<string | undefined> {
  if (!(await needsSetup(unconfinedDatabase(platform).prisma))) return undefined;
  const { initEmail: email, initPassword: password } = platform.config;
  if (email === undefined && password === undefined) return createSetupLink(platform);
  if (email === undefined || password === undefined) {
    throw new StartupError("Set both AMBIT_INIT_EMAIL and AMBIT_INIT_PASSWORD, or neither.");
  }

  const owner = FirstOwner.safeParse({ orgName: "My organization", email, password, name: email.split("@")[0] });
  if (!owner.success) {
    const issue = owner.error.issues.at(-1);
    throw new StartupError(
      `AMBIT_INIT_${issue?.path[0] === "password" ? "PASSWORD" : "EMAIL"} ${issue?.message ?? ""}.`,
    );
  }
  await createFirstOwner(platform, owner.data);
  return undefined;
}
