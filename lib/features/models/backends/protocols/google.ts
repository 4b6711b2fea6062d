import type { EmbeddingModelV3 } from "@ai-sdk/provider";
import { onFirstUse } from "@/lib/platform/on-first-use";
import type { Connection } from "../connection";
import { withNumbersHidden } from "../digits";
import type { ReasoningEffort } from "../request";
import type { Protocol } from "./protocol";

const load = onFirstUse(() => import("@ai-sdk/google"));

export const GEMINI_NAMES = { tool: /^[a-z_][\w.-]{0,63}$/i };
export const GEMINI_IMAGE_TYPES = ["image/png", "image/jpeg", "image/webp"];
const BUDGETS = { none: 0, minimal: 512, low: 1024, medium: 8192, high: 24576 };
/** The Pro models cannot stop thinking. */
const LEAST_PRO_BUDGET = 128;

export const isGemini3OrLater = (model: string) => /gemini-(?![12]\b)/.test(model);

/** The name goes into the URL's path, where an agent's own `model` must not reach another of the key's routes. */
const idOf = (model: string) => encodeURIComponent(model.replace(/^models\//, ""));

function thinkingOf(model: string, effort: ReasoningEffort | undefined) {
  if (effort === undefined) return undefined;
  const isPro = model.includes("-pro");
  if (model.includes("gemini-2.5")) return { thinkingBudget: Math.max(BUDGETS[effort], isPro ? LEAST_PRO_BUDGET : 0) };
  if (!isGemini3OrLater(model)) return undefined;
  if (effort !== "none" && effort !== "minimal") return { thinkingLevel: effort };
  return { thinkingLevel: isPro ? "low" : "minimal" };
}

/** The Gemini API. */
export const google: Protocol = {
  name: "google",
  fallbacks: [],
  demands: (model) => ({
    images: { where: isGemini3OrLater(model) ? "result" : "next message", types: GEMINI_IMAGE_TYPES },
    names: GEMINI_NAMES,
  }),

  async prepare(connection, { model, prompt, tools, temperature, maxOutputTokens, reasoningEffort, responseFormat }) {
    const { createGoogleGenerativeAI } = await load();
    const thinkingConfig = thinkingOf(model, reasoningEffort);
    // Before Gemini 3, a request has either tools or a format.
    const format = tools.length === 0 || isGemini3OrLater(model) ? responseFormat : undefined;
    // The SDK would turn schemas into Google's subset of OpenAPI, which loses limits and fails on many that MCP servers
    // have. Google also takes JSON Schema as it is, in these fields.
    function request(body: Record<string, unknown>): void {
      const functionDeclarations = tools.map(({ name, description = "", inputSchema }) => ({
        name,
        description,
        parametersJsonSchema: inputSchema,
      }));
      if (tools.length > 0) body.tools = [{ functionDeclarations }];
      const json = format && { responseMimeType: "application/json", responseJsonSchema: format };
      body.generationConfig = { ...(body.generationConfig as object), ...json };
    }
    const reply = (response: Response) => withNumbersHidden(response, connection.placeholders);
    return {
      model: createGoogleGenerativeAI(connection.settingsWithKey({ request, reply })).languageModel(idOf(model)),
      sendsEffort: thinkingConfig !== undefined,
      options: { prompt, temperature, maxOutputTokens, providerOptions: { google: { thinkingConfig } } },
    };
  },
};

export async function googleEmbedder(connection: Connection, model: string): Promise<EmbeddingModelV3> {
  const { createGoogleGenerativeAI } = await load();
  return createGoogleGenerativeAI(connection.settingsWithKey({})).embeddingModel(idOf(model));
}
