import { z } from "zod";
import { needs } from "@/lib/http/access";
import { nameOf } from "@/lib/http/fields";
import { changeRoute, route, writeRoute } from "@/lib/http/route";
import { SECOND } from "@/lib/platform/clock";
import type { Backend } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { createBackend, deleteBackend, getBackend, listBackends, updateBackend } from "./backends";
import { BackendFailure, complete } from "./complete";
import { embeddingModelOf } from "./providers";
import { BackendPatch, BackendView, NewBackend, TestResult } from "./schemas";

const KIND_NAMES = { openai: "open-ai", responses: "open-ai-responses", claude: "claude", google: "google" } as const;

function view(backend: Backend): z.input<typeof BackendView> {
  const { name, url, model, capabilities } = backend;
  return {
    name,
    url,
    model,
    capabilities,
    kind: KIND_NAMES[backend.kind],
    has_api_key: backend.sealedApiKey !== null,
    is_default: backend.isDefault,
    context_window: backend.contextWindow,
    created_at: backend.createdAt,
  };
}

/**
 * Tests a backend with the smallest real request, since listing its models would check neither the key nor the model's
 * name.
 */
async function tryOut(platform: Platform, backend: Backend): Promise<string | null> {
  const abortSignal = AbortSignal.timeout(60 * SECOND);
  const text = "Reply with OK.";
  try {
    if (backend.capabilities.includes("chat")) {
      await complete(platform, backend, backend.model, {
        prompt: [{ role: "user", content: [{ type: "text", text }] }],
        abortSignal,
      });
    } else await (await embeddingModelOf(platform, backend)).doEmbed({ values: [text], abortSignal });
    return null;
  } catch (error) {
    return (error instanceof BackendFailure ? error : new BackendFailure(platform, backend, error)).message;
  }
}

const access = needs("admin:config");
const one = { access, params: nameOf("Backend"), response: BackendView };

const list = route({
  id: "GET /admin/llm",
  summary: "List model backends",
  access,
  response: z.array(BackendView),
  handle: async ({ org }) => (await listBackends(org.db)).map(view),
});

const get = route({
  id: "GET /admin/llm/:name",
  summary: "Get a model backend",
  ...one,
  handle: async ({ org, params }) => view(await getBackend(org.db, params.name)),
});

const create = changeRoute({
  id: "POST /admin/llm",
  summary: "Add a model backend",
  access,
  body: NewBackend,
  status: 201,
  response: BackendView,
  idempotent: true,
  check: ({ platform, body }) => platform.outbound.assertCallable("url", body.url),
  handle: async ({ org, platform, body }) => view(await createBackend(org, platform.secrets, body)),
});

const update = changeRoute({
  id: "PATCH /admin/llm/:name",
  summary: "Edit a model backend",
  ...one,
  body: BackendPatch,
  check: ({ platform, body }) => platform.outbound.assertCallable("url", body.url),
  handle: async ({ org, platform, params, body }) =>
    view(await updateBackend(org, platform.secrets, params.name, body)),
});

const remove = changeRoute({
  id: "DELETE /admin/llm/:name",
  summary: "Remove a model backend",
  ...one,
  response: z.object({ deleted: z.string() }),
  handle: ({ org, params }) => deleteBackend(org, params.name).then(() => ({ deleted: params.name })),
});

const test = writeRoute({
  id: "POST /admin/llm/:name/test",
  summary: "Send a backend one small request",
  ...one,
  response: TestResult,
  async handle({ org, platform, params }) {
    const backend = await getBackend(org.db, params.name);
    const started = performance.now();
    const error = await tryOut(platform, backend);
    return { ok: error === null, error, latency_ms: Math.round(performance.now() - started) };
  },
});

export const backendRoutes = [list, get, create, update, remove, test];
