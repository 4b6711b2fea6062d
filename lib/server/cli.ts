import { existsSync } from "node:fs";
import { commandLine, resetPassword } from "@/lib/features/accounts/password";
import { allowPasswords } from "@/lib/features/sso/settings";
import { readConfig } from "@/lib/platform/config";
import type { Platform } from "@/lib/platform/platform";
import { StartupError } from "@/lib/platform/startup-error";
import { VERSION } from "@/lib/platform/version";
import { openApp } from "./app";
import { Cleanup } from "./cleanup";
import { serve } from "./serve";
import { openStorage } from "./storage";

const HELP = `Ambit, a self-hosted control plane for AI agents

Usage:
  ambit serve                     Start the server, and its database unless DATABASE_URL is set
  ambit reset-password <email>    Give an account a new password, and sign it out everywhere
  ambit allow-passwords <org id>  Let an organization whose identity provider is gone take passwords again
  ambit --version
  ambit --help

Settings come from the environment:
  PORT, HOST             Where to listen (3000, 127.0.0.1)
  AMBIT_URL              The origin that people and clients use (http://localhost:PORT)
  DATABASE_URL           An existing Postgres, 15 or later (an embedded one)
  AMBIT_DATA_DIR         Holds the embedded database and the generated secret
                         (~/.local/share/ambit, or /var/lib/ambit for root)
  AMBIT_SECRET           The root of all encryption and signing; required with DATABASE_URL
  AMBIT_INIT_EMAIL,
  AMBIT_INIT_PASSWORD    Create the first owner with no browser
  AMBIT_ALLOW_HOSTS      Private hosts, addresses or ranges that Ambit may call
  AMBIT_CORS_ORIGINS     Origins whose pages may call the API
  AMBIT_ORG_CREATION     Who may create organizations: first-owner or anyone (first-owner)
  AMBIT_TRUSTED_PROXIES  How many reverse proxies stand in front (0)
  AMBIT_LOG_LEVEL        debug, info, warn, error or silent (info)`;

/** Returns the exit code. `root` is the package's folder. */
export async function main(root: string, args: string[]): Promise<number> {
  const [command, ...rest] = args;
  const [operand = ""] = rest;
  try {
    if (command === undefined || command === "help" || args.includes("--help") || args.includes("-h"))
      console.log(HELP);
    else if (command === "--version" || command === "-v") console.log(VERSION);
    else if (command === "serve" && rest.length === 0) await serve(root);
    else if (command === "reset-password" && rest.length === 1)
      await withData(root, (platform) => reset(platform, operand));
    else if (command === "allow-passwords" && rest.length === 1)
      await withData(root, (platform) => allow(platform, operand));
    else {
      console.error(`ambit: "${args.join(" ")}" is not a complete command. See \`ambit --help\`.`);
      return 2;
    }
    return 0;
  } catch (error) {
    console.error(error instanceof StartupError ? `ambit: ${error.message}` : error);
    return 1;
  }
}

async function reset(platform: Platform, email: string): Promise<void> {
  const password = await resetPassword(platform, email);
  if (password === undefined) throw new StartupError(`No account has the email ${email}.`);
  console.log(`${email} is signed out everywhere. The new password is:\n\n  ${password}\n`);
}

async function allow(platform: Platform, orgId: string): Promise<void> {
  if (!(await allowPasswords(platform, orgId, commandLine("allow-passwords"))))
    throw new StartupError(
      `No organization with single sign-on has the id ${orgId}. It is in the address of its sign-in page.`,
    );
  console.log("The organization takes passwords again.");
}

async function withData(root: string, work: (platform: Platform) => Promise<void>): Promise<void> {
  const config = readConfig(process.env);
  if (config.databaseUrl === undefined && !existsSync(config.dataDir)) {
    throw new StartupError(
      `There is no data in ${config.dataDir}: run this with the server's AMBIT_DATA_DIR or DATABASE_URL.`,
    );
  }
  const cleanup = new Cleanup();
  try {
    const app = await openApp(root, config, await openStorage(config, cleanup, { share: true }));
    cleanup.add(() => app.close());
    await work(app.platform);
  } finally {
    await cleanup.run();
  }
}
