import type { Commands } from "./shared/context";

export const scopeCommands: Commands = (program, cli) => {
  program
    .command("can-i")
    .description("Ask whether you hold a scope, or may call a route. Exits 1 for no")
    .argument("<scope|method>", "A scope such as agents:web:run, or a method such as POST")
    .argument("[path]", "With a method, a path such as /agents/web/runs")
    .action(async (first: string, path?: string) => {
      const body = path === undefined ? { scope: first } : { method: first, path };
      const { data } = await cli.api.call("POST /v1/authorize", { body });
      await cli.terminal.show(data, [`${data.allowed ? "yes" : "no"}: ${data.reason}`]);
      if (!data.allowed) cli.exitCode = 1;
    });
};
