import type { McpServer } from "@/lib/platform/generated/client";
import type { Secrets } from "@/lib/platform/secrets";
import type { Endpoint } from "./session";

const contextOf = (id: string) => `mcp-server:${id}`;

export function sealHeaders(secrets: Secrets, id: string, headers: Record<string, string>): string {
  return secrets.seal(JSON.stringify(headers), contextOf(id));
}

export function endpointOf(secrets: Secrets, { id, url, sealedHeaders, timeoutSeconds }: McpServer): Endpoint {
  return {
    url,
    timeoutSeconds,
    headers: JSON.parse(secrets.open(sealedHeaders, contextOf(id))) as Record<string, string>,
  };
}
