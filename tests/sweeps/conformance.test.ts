// The protocol's own conformance suite, with the gateway between it and a server that has the tools that it asks for.
import { execFile } from "node:child_process";
import { request } from "node:http";
import { createRequire } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { gatewayOrg } from "../support/gateway";
import { serveHttp } from "../support/loopback";
import { startServer } from "../support/server";
import { text, tool } from "../support/upstream";

const image = { type: "image", mimeType: "image/png", data: "iVBORw0KGgo=" };
const resource = { type: "resource", resource: { uri: "test://resource", mimeType: "text/plain", text: "Embedded" } };
const returning = (...content) => tool("Returns content", () => ({ content }));

const notifying = (method, steps) =>
  tool("Notifies", async (_, { notify, _meta }) => {
    for (const step of steps)
      await notify({ method, params: { ...step, progressToken: _meta?.progressToken } }).then(() => sleep(50));
    return text("Done");
  });

/** Asks the client for something, which the gateway does not let a server do. */
const asking = (method, params) =>
  tool("Asks", async (_, { send }) => text(JSON.stringify(await send({ method, params }, { timeout: 200 }))));

const TOOLS = {
  test_simple_text: tool("Returns text", () => text("Plain text")),
  test_image_content: returning(image),
  test_audio_content: returning({ type: "audio", mimeType: "audio/wav", data: "UklGRg==" }),
  test_embedded_resource: returning(resource),
  test_multiple_content_types: returning(...text("Mixed").content, image, resource),
  test_error_handling: tool("Fails", () => ({ ...text("Failed"), isError: true })),
  test_tool_with_logging: notifying(
    "notifications/message",
    ["started", "working", "done"].map((data) => ({ level: "info", data })),
  ),
  test_tool_with_progress: notifying(
    "notifications/progress",
    [0, 50, 100].map((progress) => ({ progress, total: 100 })),
  ),
  test_sampling: asking("sampling/createMessage", { messages: [], maxTokens: 1 }),
  test_elicitation: asking("elicitation/create", {
    message: "Who?",
    requestedSchema: { type: "object", properties: {} },
  }),
  json_schema_2020_12_tool: tool("Has a 2020-12 schema", undefined, {
    inputSchema: {
      $schema: "https://json-schema.org/draft/2020-12/schema",
      type: "object",
      $defs: { address: { type: "object", properties: { city: { type: "string" } } } },
      properties: { address: { $ref: "#/$defs/address" } },
      additionalProperties: false,
    },
  }),
};

const server = await startServer();
const { key } = await gatewayOrg(server, {}, TOOLS);

// The suite cannot send a credential, so this adds one.
const front = await serveHttp((req, res) => {
  const onward = request(`${server.url}/mcp`, { method: req.method, headers: { ...req.headers, ...key.headers } });
  req.pipe(onward).on("response", (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers)));
});

const SUITE = createRequire(import.meta.url).resolve("@modelcontextprotocol/conformance/dist/index.js");
const run = (scenario) =>
  new Promise((resolve) => {
    execFile(process.execPath, [SUITE, "server", "--url", `${front.url}/mcp`, "--scenario", scenario], (_, output) =>
      resolve(output),
    );
  });

const CALLS = [
  "simple-text",
  "image",
  "audio",
  "embedded-resource",
  "mixed-content",
  "error",
  "with-logging",
  "with-progress",
];

test.each([
  "server-initialize",
  "ping",
  "tools-list",
  "json-schema-2020-12",
  ...CALLS.map((name) => `tools-call-${name}`),
])("%s passes", async (scenario) => {
  expect(await run(scenario)).toMatch(/Passed: ([1-9])\/\1, 0 failed/);
});

test.each(["tools-call-sampling", "tools-call-elicitation"])(
  "%s fails, since no request of a server's is passed on",
  async (scenario) => {
    expect(await run(scenario)).toMatch(/did not request (sampling|elicitation)/);
  },
);
