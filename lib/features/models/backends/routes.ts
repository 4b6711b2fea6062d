import { z } from "zod";
import { needs } from "@/lib/http/access";
import { nameOf } from "@/lib/http/fields";
import { changeRoute, route, writeRoute } from "@/lib/http/route";
import type { Backend } from "@/lib/platform/generated/client";
import { createBackend, deleteBackend, getBackend, listBackends, updateBackend } from "./backends";
import { BackendPatch, BackendView, NewBackend, TestResult } from "./schemas";
import { tryOut } from "./try-out";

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
  summary: "Test a backend with a question, a tool call and an embedding",
  ...one,
  response: TestResult,
  handle: async ({ org, platform, params }) => tryOut(platform, await getBackend(org.db, params.name)),
});

export const backendRoutes = [list, get, create, update, remove, test];
