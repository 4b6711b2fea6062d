import type { Api } from "@/lib/features/routes";
import { ApiFailure } from "./failure";
import { currentInstance, goesToRemote } from "./instance";
import { REPLIES } from "./remote-replies";
import { currentOrg } from "./tenant";

export type RouteId = keyof Api;
export type Reply<Id extends RouteId> = Api[Id]["response"];
/** The `data` of a reply, or one of its items if it is a list. */
export type Item<Id extends RouteId> = Unwrap<Reply<Id> extends { data: infer Data } ? Data : Reply<Id>>;
type Unwrap<T> = T extends (infer One)[] ? One : T;
/** With those fields optional that an AgentOS other than Ambit leaves out, or sends as null. */
export type Loose<T, Field extends keyof T> = Omit<T, Field> & { [Name in Field]?: T[Name] | null };

export type Args<Id extends RouteId> = Partial<Pick<Api[Id], "params" | "query" | "body">> & {
  idempotencyKey?: string;
  /** For the control plane's own questions about the built-in instance, whichever one is shown. */
  builtIn?: boolean;
};

const isForRemote = (id: RouteId, { builtIn }: { builtIn?: boolean }) =>
  !builtIn && goesToRemote(id.split(" ")[1] ?? "");

/** The console has no back door: this is the public API, with the session cookie as the credential. */
export async function request<Id extends RouteId>(
  id: Id,
  args: Args<Id>,
  { form, signal }: { form?: FormData; signal?: AbortSignal } = {},
): Promise<Response> {
  const {
    params = {},
    query = {},
    body,
    idempotencyKey,
  } = args as {
    params?: Record<string, string>;
    query?: Record<string, string | number | undefined>;
    body?: unknown;
    idempotencyKey?: string;
  };
  const [method, pattern = ""] = id.split(" ");
  const base = isForRemote(id, args) ? `/os/${currentInstance()}` : "";
  const path = base + pattern.replace(/:(\w+)/g, (_, name: string) => encodeURIComponent(params[name] ?? ""));
  const search = new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])),
  );

  const headers = new Headers({ "x-tenant-id": currentOrg() });
  if (body !== undefined) headers.set("content-type", "application/json");
  if (idempotencyKey) headers.set("idempotency-key", idempotencyKey);
  const response = await fetch(search.size > 0 ? `${path}?${search}` : path, {
    method,
    headers,
    body: form ?? JSON.stringify(body),
    signal,
  }).catch(() => {
    throw new ApiFailure(0, "The server could not be reached. Check your connection and try again.");
  });
  if (!response.ok) throw await ApiFailure.from(response);
  return response;
}

export async function call<Id extends RouteId>(id: Id, args: Args<Id> = {}): Promise<Reply<Id>> {
  const response = await request(id, args);
  const reply: unknown = response.status === 204 ? undefined : await response.json();
  const adapt = isForRemote(id, args) ? REPLIES[id] : undefined;
  return adapt ? adapt(reply as never, args.query ?? {}) : reply;
}
