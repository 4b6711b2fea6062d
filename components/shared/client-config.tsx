import { Copyable } from "@/components/ui/copy";
import { Tabs } from "@/components/ui/tabs";

/** `placeholder` stands where the secret goes. */
export function ClientConfig({ placeholder }: { placeholder: string }) {
  const url = `${location.origin}/mcp`;
  const bearer = `Bearer ${placeholder}`;
  const json = { mcpServers: { ambit: { type: "http", url, headers: { Authorization: bearer } } } };
  const claude = [`claude mcp add --transport http ambit ${url}`, `--header "Authorization: ${bearer}"`];
  const curl = [
    `curl ${url}`,
    `-H "Authorization: ${bearer}"`,
    '-H "Content-Type: application/json"',
    '-H "Accept: application/json, text/event-stream"',
    `-d '{"jsonrpc":"2.0","id":1,"method":"tools/list"}'`,
  ];
  return (
    <Tabs
      label="Client"
      param="client"
      tabs={{
        json: ["JSON", <Copyable label="Client configuration" text={JSON.stringify(json, null, 2)} />],
        claude: ["Claude Code", <Copyable label="Claude Code command" text={claude.join(" \\\n  ")} />],
        curl: ["curl", <Copyable label="curl command" text={curl.join(" \\\n  ")} />],
      }}
    />
  );
}
