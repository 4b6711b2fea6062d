import type { Org } from "@/lib/guard/org";
import { ApiError } from "@/lib/platform/api-error";
import type { Backend } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { toStorable } from "@/lib/platform/storable";
import { meter } from "../usage/usage";
import { chooseBackend, listBackends } from "./backends";
import { BackendFailure, complete } from "./complete";
import { MODEL_TIMEOUT } from "./connection";
import { tokensOf } from "./tokens";

export interface ModelRef {
  readonly backend: Backend;
  readonly model: string;
}

/** `spec` is `backend:model`, a backend's name, or a model of the default backend, whose id may have a colon too. */
export async function resolveModel({ db }: Org, spec: string | null | undefined): Promise<ModelRef> {
  const backends = await listBackends(db);
  const [first, ...rest] = spec?.split(":") ?? [];
  const named = backends.find(({ name }) => name === first);
  const backend = chooseBackend(backends, named?.name ?? null);
  if (typeof backend === "string") throw new ApiError("conflict", backend);
  return { backend, model: (named ? rest.join(":") : (spec ?? "")) || backend.model };
}

/** One question of Ambit's own to a model, outside any run. Anything but a whole answer is a 502. */
export async function completeOnce(
  platform: Platform,
  org: Org,
  { backend, model }: ModelRef,
  system: string,
  text: string,
): Promise<string> {
  const prompt = [
    { role: "system" as const, content: system },
    { role: "user" as const, content: [{ type: "text" as const, text }] },
  ];
  const abortSignal = AbortSignal.timeout(MODEL_TIMEOUT);
  const answer = await complete(platform, backend, model, { prompt, abortSignal }).catch((error: unknown) => {
    const failure = error instanceof BackendFailure ? error : new BackendFailure(platform, backend, error);
    throw new ApiError("bad_gateway", failure.message);
  });
  const tokens = tokensOf(answer.usage);
  await meter(platform, [
    { orgId: org.id, kind: "model", actor: org.caller.actor, backend: backend.name, model, tokens },
  ]);
  const { unified: ending } = answer.finishReason;
  if (["length", "content-filter", "error"].includes(ending) || answer.text.trim() === "")
    throw new ApiError("bad_gateway", `The backend ${backend.name} gave no whole answer (it ended with "${ending}").`);
  return toStorable(answer.text);
}
