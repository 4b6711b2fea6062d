import { readConfig } from "@/lib/platform/config";
import { StartupError } from "@/lib/platform/startup-error";
import { openApp, type App } from "../app";
import { ensureOwner } from "../first-owner";

/** The app inside a Next.js process, which cannot own an embedded database because it gets no chance to stop one. */
export async function openStandalone(): Promise<App> {
  const config = readConfig(process.env);
  const { databaseUrl, secret } = config;
  if (databaseUrl === undefined || secret === undefined) {
    throw new StartupError(
      "`next dev` and `next start` need DATABASE_URL and AMBIT_SECRET. `npm run dev` needs neither.",
    );
  }
  const app = await openApp(process.cwd(), config, { databaseUrl, secret });
  const setupLink = await ensureOwner(app.platform);
  if (setupLink) console.log(`Create the first owner: ${setupLink}`);
  return app;
}
