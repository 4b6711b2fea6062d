export { ServersPage as default } from "@/components/mcp-servers/servers-page";

export const metadata = { title: "MCP servers" };
