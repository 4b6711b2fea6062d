import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
import { z } from "zod";
import { VERSION } from "@/lib/platform/version";

const inputSchema = z.object({ order: z.string().describe("The number of a sample order: 1001 or 1002") });

/** An MCP server on loopback, over two made-up orders that it keeps in memory. */
export async function startSampleTools() {
  const orders = new Map([
    ["1001", { total: "40.00", state: "paid" }],
    ["1002", { total: "250.00", state: "paid" }],
  ]);
  const say = (text: string, isError = false) => ({ content: [{ type: "text" as const, text }], isError });

  function lookup({ order }: { order: string }) {
    const found = orders.get(order);
    return found ? say(`Sample order ${order}: ${found.total}, ${found.state}.`) : say("No such sample order.", true);
  }

  function refund({ order }: { order: string }) {
    const found = orders.get(order);
    if (found?.state === "refunded") return say(`Sample order ${order} was refunded already.`, true);
    if (found) found.state = "refunded";
    return lookup({ order });
  }

  const { fetch: handle } = createMcpHandler(() => {
    const server = new McpServer({ name: "sample-orders", version: VERSION });
    server.registerTool("orders.lookup", { description: "A sample: shows a made-up order.", inputSchema }, lookup);
    const description = "A sample: marks a made-up order as refunded. No money moves.";
    server.registerTool("orders.refund", { description, inputSchema }, refund);
    return server;
  });

  async function respond(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const headers = req.headers as Record<string, string>;
    const body = req.method === "POST" ? (await buffer(req)).toString() : undefined;
    const reply = await handle(new Request("http://127.0.0.1/mcp", { method: req.method, headers, body }));
    await pipeline(reply.body ?? [], res.writeHead(reply.status, Object.fromEntries(reply.headers)));
  }

  const http = createServer((req, res) => void respond(req, res).catch(() => res.destroy()));
  await once(http.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(http.address() as AddressInfo).port}/mcp`,
    close: () => http.close().closeAllConnections(),
  };
}
