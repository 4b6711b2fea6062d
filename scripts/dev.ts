import { StartupError } from "@/lib/platform/startup-error";
import { serve } from "@/lib/server/serve";

await serve(process.cwd(), { dev: true }).catch((error: unknown) => {
  console.error(error instanceof StartupError ? `ambit: ${error.message}` : error);
  process.exit(1);
});
process.exit(0);
