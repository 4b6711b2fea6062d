export { ServerPage as default } from "@/components/mcp-servers/server-page";

export const metadata = { title: "MCP server" };
