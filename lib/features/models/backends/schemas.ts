import { z } from "zod";
import { HttpUrl, Line, Slug, Text, Time } from "@/lib/http/fields";

const Kind = z.enum(
  ["open-ai", "open-ai-responses", "claude", "google"],
  "must be open-ai, open-ai-responses, claude or google",
);
const Capability = z.enum(["chat", "embed"], "must be chat or embed");

export const NewBackend = z.strictObject({
  name: Slug(128),
  kind: Kind.describe(
    "open-ai is any OpenAI-compatible server, such as Ollama or vLLM. open-ai-responses is OpenAI itself, or Azure",
  ),
  url: HttpUrl.refine((url) => !/[?#]/.test(url), "must have no query or fragment").describe(
    "With or without its version, such as /v1",
  ),
  model: Line(200),
  api_key: Text(4096)
    .trim()
    .regex(/^[\x20-\x7e]*$/, "must be one line of ASCII text")
    .nullish()
    .describe("Stored encrypted, and never returned"),
  is_default: z.boolean().optional().describe("Used by whatever names no backend. Without one, the oldest is"),
  capabilities: z.array(Capability).min(1).max(2).optional().describe("The default is chat"),
  context_window: z
    .int()
    .min(256)
    .max(100_000_000)
    .nullish()
    .describe("In tokens. A session's history is fitted to it"),
});

export const BackendPatch = NewBackend.omit({ name: true }).partial();

export const BackendView = z.object({
  name: z.string(),
  kind: Kind,
  url: z.string(),
  model: z.string(),
  has_api_key: z.boolean(),
  is_default: z.boolean(),
  capabilities: z.array(z.string()),
  context_window: z.int().nullable(),
  created_at: Time,
});

export const TestStep = z.enum(["answer", "tool_call", "tool_result", "embed"]);

export const TestResult = z.object({
  ok: z.boolean(),
  error: z.string().nullable(),
  failed_step: TestStep.nullable(),
  passed_steps: z.array(TestStep),
  warnings: z.array(z.string()).describe("What does not fail a request, but may keep the backend from being useful"),
  latency_ms: z.int().describe("Of all the steps"),
});
