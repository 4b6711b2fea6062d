export { ServerPage as default } from "@/components/calls/mcp-servers/server-page";

export const metadata = { title: "MCP server" };
