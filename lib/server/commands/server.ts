import type { Cleanup } from "../cleanup";
import type { Commands } from "./shared/context";
import { interruptible } from "./shared/interruptible";

export const serverCommands: Commands = (program, { root, env, terminal }) => {
  const run = async (work: (cleanup: Cleanup) => Promise<string[]>) => terminal.show(null, await interruptible(work));

  program
    .command("serve")
    .description("Start the server, and its database unless DATABASE_URL is set")
    .action(async () => {
      // Loading the server takes seconds, which a mistake in the settings need not wait for.
      (await import("@/lib/platform/config")).readConfig(process.env);
      const { serve } = await import("../serve");
      await serve(root);
    });

  program
    .command("demo")
    .description("Start a throwaway server with a sample organization, and print commands to try on it")
    .action(async () => {
      terminal.note("Starting a throwaway server and its database…");
      const { demo } = await import("../demo/demo");
      await demo(root);
    });

  program
    .command("backup <file>")
    .description("Save the whole database to an encrypted file. The server may be running")
    .action(async (file: string) => {
      const { backUp } = await import("./backup");
      await run((cleanup) => backUp(env, file, cleanup));
    });

  program
    .command("restore <file>")
    .description("Load a backup into a database that has no data. It needs the backup's secret")
    .action(async (file: string) => {
      const { restore } = await import("./backup");
      await run((cleanup) => restore(root, env, file, cleanup));
    });

  program
    .command("rotate-secret")
    .description("Replace AMBIT_SECRET with AMBIT_NEW_SECRET, or the generated secret with a new one")
    .action(async () => {
      const { rotate } = await import("./rotate-secret");
      await run((cleanup) => rotate(root, env, cleanup));
    });

  program
    .command("reset-password <email>")
    .description("Give an account a new password, and sign it out everywhere")
    .action(async (email: string) => {
      const { reset, withData } = await import("./recovery");
      await withData(root, (platform) => reset(platform, email));
    });

  program
    .command("allow-passwords <org-id>")
    .description("Let an organization whose identity provider is gone take passwords again")
    .action(async (orgId: string) => {
      const { allow, withData } = await import("./recovery");
      await withData(root, (platform) => allow(platform, orgId));
    });
};
