import { describe, expect, test } from "vitest";
import { askable, stepOf, toolNamed, user } from "@/tests/support/models/asking";
import { runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";
import { text, tool } from "@/tests/support/upstream";
import { withStructuredContent } from "./structured-content";
import { withPlainSchema } from "./tool-schemas";

const server = await startServer();

const MODELS = [
  ...["small", "gpt-4.1", "o3", "gpt-5", "gpt-5.4", "gemini-3-pro"].map((name) => ["openai", name]),
  ...["gpt-4.1", "o3", "gpt-5", "gpt-5.4", "gpt-6-sol", "gpt-6-astra"].map((name) => ["responses", name]),
  ...["claude-haiku-4-5", "claude-sonnet-5", "claude-opus-5-5"].map((name) => ["claude", name]),
  ...["gemini-2.5-pro", "gemini-2.5-flash", "gemini-3-pro", "gemini-3-flash"].map((name) => ["google", name]),
];
const OF_EACH_KIND = [
  ["openai", "gemini-3-pro"],
  ["responses", "gpt-6-sol"],
  ["claude", "claude-opus-5-5"],
  ["google", "gemini-2.5-flash"],
  ["google", "gemini-3-pro"],
];

const STRING = { type: "string" };
const CLOSED = { type: "object", properties: { a: STRING }, required: ["a"], additionalProperties: false };
const OPEN = { type: "object", properties: { a: STRING, more: { type: "object" } } };
const EITHER = {
  anyOf: [
    { properties: { id: { type: "integer" }, shop: STRING }, required: ["id", "shop"] },
    { $ref: "#/$defs/named" },
  ],
  $defs: { named: { properties: { id: STRING, shop: STRING, name: STRING }, required: ["shop", "name"] } },
};
const ODD_SCHEMAS = [
  {},
  EITHER,
  {
    $ref: "#/$defs/node",
    $defs: { node: { properties: { next: { $ref: "#/$defs/node" } }, allOf: [{ $ref: "#/$defs/node" }] } },
  },
  { type: "object", properties: { list: { type: "array" }, pair: { type: "array", items: [STRING, STRING] } } },
  { type: "object", properties: { old: { type: "string", required: true }, mixed: { enum: [1, "a"] }, any: true } },
];
const image = (mediaType = "image/png") => ({ type: "image-data", mediaType, data: "aW1hZ2U=" });
const oneCall = (id = "1") => ({ calls: [{ toolCallId: id, toolName: "read", input: "{}" }] });
const withResult = (output) => [user("Go"), ...stepOf(oneCall(), output)];

test.each(MODELS)("on %s, %s takes every setting at the first try", async (kind, name) => {
  const { model, ask } = await askable(server, kind, name);
  for (const reasoningEffort of [undefined, "none", "minimal", "high"])
    await ask({ reasoningEffort, temperature: 1.5, maxOutputTokens: reasoningEffort === "high" ? 4000 : 5 });
  await ask({ responseFormat: CLOSED, tools: [toolNamed("read")] });
  for (const responseFormat of [OPEN, { type: "array", items: STRING }]) await ask({ responseFormat });
  expect(model.refusals).toEqual([]);
  expect(model.requests.at(-1).system).toContain('{"type":"array","items":{"type":"string"}}');
});

test.each([
  [
    "openai",
    "small",
    {
      temperature: 0.5,
      max_tokens: 4000,
      reasoning_effort: "medium",
      response_format: { json_schema: { strict: true } },
    },
    [],
  ],
  ["openai", "gpt-5", { max_completion_tokens: 4000, reasoning_effort: "medium" }, ["temperature"]],
  [
    "responses",
    "gpt-4.1",
    { temperature: 0.5, store: false, text: { format: { schema: CLOSED } } },
    ["reasoningEffort"],
  ],
  ["responses", "gpt-6-sol", { max_output_tokens: 4000, reasoning: { effort: "medium" } }, ["temperature"]],
  ["claude", "claude-haiku-4-5", { max_tokens: 4000, thinking: { budget_tokens: 2000 } }, ["temperature"]],
  ["claude", "claude-3-5-haiku-20241022", { temperature: 0.5 }, ["reasoningEffort"]],
  ["claude", "claude-sonnet-4-20250514", { thinking: { type: "enabled" } }, ["temperature"]],
  ["claude", "claude-opus-5-5", { output_config: { effort: "medium", format: { schema: CLOSED } } }, ["temperature"]],
  [
    "google",
    "gemini-2.5-flash",
    { generationConfig: { temperature: 0.5, thinkingConfig: { thinkingBudget: 8192 } } },
    [],
  ],
  [
    "google",
    "gemini-3-pro",
    {
      generationConfig: {
        maxOutputTokens: 4000,
        responseJsonSchema: CLOSED,
        thinkingConfig: { thinkingLevel: "medium" },
      },
    },
    [],
  ],
])("on %s, %s is sent the settings that it has, and the rest are named", async (kind, name, body, ignored) => {
  const { ask, sent } = await askable(server, kind, name);
  const settings = { temperature: 0.5, maxOutputTokens: 4000, reasoningEffort: "medium", responseFormat: CLOSED };
  expect((await ask(settings)).ignored).toEqual(ignored);
  expect(sent()).toMatchObject(body);
});

test.each([
  ["openai", "gpt-5", ["temperature"]],
  ["openai", "gpt-6-astra", ["temperature"]],
  ["openai", "deepseek-v4-pro", []],
  ["responses", "gpt-4.1", ["reasoningEffort"]],
  ["responses", "o3", ["temperature"]],
])("on %s, what %s refuses under another name is learned once", async (kind, name, ignored) => {
  const { model, ask } = await askable(server, kind, "deployment");
  model.deployments.deployment = name;
  const tools = name.startsWith("deepseek") ? [] : [toolNamed("read")];
  const settings = { tools, temperature: 0.5, maxOutputTokens: 99, reasoningEffort: "minimal", responseFormat: CLOSED };
  expect((await ask(settings)).ignored).toEqual(ignored);
  expect(model.refusals.splice(0)).not.toEqual([]);
  await ask(settings);
  expect(model.refusals).toEqual([]);
});

test("a compatible backend whose model takes tools only on the Responses API goes there", async () => {
  const { owner, model, run } = await runOrg(server);
  await owner.must("PATCH", "/admin/llm/local", { model: "gpt-6-sol" });
  expect(await run("call read")).toMatchObject({ status: "COMPLETED", content: "Results: {}" });
  expect(model.requests.map(({ url }) => url)).toEqual(["/v1/responses", "/v1/responses"]);
  expect(JSON.stringify(model.requests[1].body)).toContain('"encrypted_content":"signed-');
  expect(model.requests[1].body.tools).toMatchObject([{ strict: false }, { strict: false }, { strict: false }]);
});

describe.each(OF_EACH_KIND)("on %s, %s", (kind, name) => {
  test("takes any tool, and its calls come back under the real names", async () => {
    const { model, ask } = await askable(server, kind, name);
    const odd = toolNamed("1st", { type: "object", properties: { "$filter[]": STRING }, required: ["$filter[]"] });
    const tools = [odd, ...ODD_SCHEMAS.map((schema, index) => toolNamed(`t${index}`, schema))];
    model.script = ({ tools: [first], body }) => ({
      calls: [[first, { [/"required":\["(.*?)"/.exec(JSON.stringify(body.tools))[1]]: "x" }]],
    });
    const answer = await ask({ tools });
    expect(answer.calls).toMatchObject([{ toolName: "1st", input: '{"$filter[]":"x"}' }]);
    await ask({ tools, prompt: [user("Hello"), ...stepOf(answer)] });
    expect(model.refusals).toEqual([]);
  });

  test("is sent no blank text, half character, or id that it refuses", async () => {
    const { model, ask } = await askable(server, kind, name);
    const steps = [
      ["same", { type: "text", value: " \n" }],
      ["same", { type: "error-text", value: "" }],
      ["", { type: "content", value: [] }],
      [`functions.read:${"0".repeat(70)}`, { type: "text", value: "\\ud83d 😀 😀".slice(0, -1) }],
    ].flatMap(([id, output]) => stepOf(oneCall(id), output));
    await ask({ prompt: [{ role: "system", content: " " }, user(""), ...steps] });
    const nothing = "[The tool returned nothing]";
    expect(model.requests[0].results).toEqual([
      nothing,
      "[The tool failed, and gave no reason]",
      nothing,
      "\\ud83d 😀 \uFFFD",
    ]);
    expect(model.refusals).toEqual([]);
  });

  test("sees a tool's image, and is told of one that it cannot read", async () => {
    const { model, ask, sent } = await askable(server, kind, name);
    const value = [{ type: "text", text: "A chart" }, image(), { type: "text", text: "" }, image("image/tiff")];
    expect((await ask({ prompt: withResult({ type: "content", value }) })).text).toMatch(/A chart.*image\/tiff/s);
    expect(JSON.stringify(sent()).split("aW1hZ2U=")).toHaveLength(2);
    expect(model.refusals).toEqual([]);
  });
});

test("a model that reads no images is told that there was one", async () => {
  const { ask } = await askable(server, "openai", "deepseek-v4-pro");
  const { text: said } = await ask({ prompt: withResult({ type: "content", value: [image()] }) });
  expect(said).toBe("Results: [An image (image/png), which this model cannot be shown]");
});

test("alternatives at a schema's root become one object, and stay in the description", () => {
  expect(withPlainSchema({ ...toolNamed("find", EITHER), description: "Finds" })).toMatchObject({
    description: `Finds\n\nThe arguments must also fit: ${JSON.stringify({ anyOf: EITHER.anyOf })}`,
    inputSchema: {
      type: "object",
      properties: { id: { anyOf: [{ type: "integer" }, STRING] }, shop: STRING, name: STRING },
      required: ["shop"],
    },
  });
});

test.each([
  ["openai", 130],
  ["google", 513],
])("on %s, a refusal of %i tools says what to do", async (kind, length) => {
  const { ask } = await askable(server, kind, "small");
  const tools = Array.from({ length }, (_, index) => toolNamed(`t${index}`));
  await expect(ask({ tools })).rejects.toThrow(`The agent has ${length} tools, which is more than this model takes.`);
});

test("a model's name cannot lead out of Gemini's path for models", async () => {
  const { model, ask } = await askable(server, "google", "../files?");
  await ask();
  await ask({ on: "models/gemini-3-pro" });
  expect(model.requests.map(({ url }) => url)).toEqual([
    "/v1beta/models/..%2Ffiles%3F:generateContent",
    "/v1beta/models/gemini-3-pro:generateContent",
  ]);
});

test("the model gets a result's data beside its summary, and not twice", async () => {
  const { run } = await runOrg(
    server,
    {},
    { find: tool("Finds", () => ({ ...text("1 order"), structuredContent: { id: 7 } })) },
  );
  expect((await run("call find")).content).toBe('Results: 1 order\n{"id":7}');
  for (const [said, data] of [
    ['{\n  "id": 7\n}', { id: 7 }],
    ["Done", { result: "Done" }],
    ["7", { result: 7 }],
  ])
    expect(withStructuredContent([said], data)).toEqual([said]);
});
