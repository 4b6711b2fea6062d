export { ServersPage as default } from "@/components/calls/mcp-servers/servers-page";

export const metadata = { title: "MCP servers" };
