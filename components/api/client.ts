import type { Api } from "@/lib/features/routes";
import { idempotencyKeyOf } from "./attempt";
import { ApiFailure } from "./failure";
import { currentInstance, goesToRemote } from "./instance";
import { readJson } from "./read-json";
import { REPLIES } from "./remote-replies";
import { currentOrg } from "./tenant";

export type RouteId = keyof Api;
/** The routes that could undo a change that the person has not seen. They cannot be called without an ETag. */
export type EditId = Extract<
  RouteId,
  | `PUT ${string}`
  | `PATCH ${string}`
  | "POST /sessions/:id/rename"
  | "POST /admin/agents/:id/roles"
  | `DELETE /admin/agents/:id/${"roles/:role" | "tools"}`
  | "POST /components/:id/configs/:n/set-current"
>;
export type PlainId = Exclude<RouteId, EditId>;
export type Reply<Id extends RouteId> = Api[Id]["response"];
/** The `data` of a reply, or one of its items if it is a list. */
export type Item<Id extends RouteId> = Unwrap<Reply<Id> extends { data: infer Data } ? Data : Reply<Id>>;
type Unwrap<T> = T extends (infer One)[] ? One : T;
/** With those fields optional that an AgentOS other than Ambit leaves out, or sends as null. */
export type Loose<T, Field extends keyof T> = Omit<T, Field> & { [Name in Field]?: T[Name] | null };

export type Args<Id extends RouteId> = Partial<Pick<Api[Id], "params" | "query" | "body">> & {
  /** For the control plane's own questions about the built-in instance, whichever one is shown. */
  builtIn?: boolean;
};

const OFFLINE = "You are offline, so nothing was sent. Try again when you are connected.";
const NO_ANSWER = "No answer came from the server. Check your connection and try again.";
const SIGNED_OUT = "Your sign-in had ended, so nothing was done. Try again.";

export const isForRemote = (id: RouteId, { builtIn }: { builtIn?: boolean }) =>
  !builtIn && goesToRemote(id.split(" ")[1] ?? "");

interface Options {
  form?: FormData | undefined;
  signal?: AbortSignal;
}

/** The console has no back door: this is the public API, with the session cookie as the credential. */
async function send<Id extends RouteId>(
  id: Id,
  args: Args<Id>,
  { form, signal, ifMatch }: Options & { ifMatch?: string | null } = {},
): Promise<Response> {
  const {
    params = {},
    query = {},
    body,
  } = args as {
    params?: Record<string, string>;
    query?: Record<string, string | number | undefined>;
    body?: unknown;
  };
  const [method, pattern = ""] = id.split(" ");
  const base = isForRemote(id, args) ? `/os/${currentInstance()}` : "";
  const path = base + pattern.replace(/:(\w+)/g, (_, name: string) => encodeURIComponent(params[name] ?? ""));
  const search = new URLSearchParams(
    Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])),
  );

  const headers = new Headers({ "x-tenant-id": currentOrg() });
  if (body !== undefined) headers.set("content-type", "application/json");
  const idempotencyKey = method === "POST" && idempotencyKeyOf(`${path}?${search}`, form ?? body);
  if (idempotencyKey) headers.set("idempotency-key", idempotencyKey);
  if (ifMatch) headers.set("if-match", ifMatch);
  const wasOnline = navigator.onLine;
  const response = await fetch(search.size > 0 ? `${path}?${search}` : path, {
    method,
    headers,
    body: form ?? JSON.stringify(body),
    signal,
  }).catch(() => {
    throw new ApiFailure(0, wasOnline ? NO_ANSWER : OFFLINE);
  });
  if (response.status === 401 && !pattern.startsWith("/auth/")) throw new ApiFailure(401, SIGNED_OUT);
  if (!response.ok) throw await ApiFailure.from(response);
  return response;
}

export const request = <Id extends PlainId>(id: Id, args: Args<Id>, options?: Options) => send(id, args, options);

/** `ifMatch` is `null` only for a remote instance, which gives no ETags. Forms call this through a `Writer`. */
export const requestIfMatch = <Id extends EditId>(id: Id, args: Args<Id>, ifMatch: string | null, form?: FormData) =>
  send(id, args, { form, ifMatch });

export async function call<Id extends PlainId>(id: Id, args: Args<Id> = {}): Promise<Reply<Id>> {
  return replyOf(id, args, await request(id, args));
}

export async function replyOf<Id extends RouteId>(id: Id, args: Args<Id>, response: Response): Promise<Reply<Id>> {
  const text = await response.text().catch(() => {
    throw new ApiFailure(0, NO_ANSWER);
  });
  const reply: unknown = response.status === 204 ? undefined : readJson(text);
  const adapt = isForRemote(id, args) ? REPLIES[id] : undefined;
  return adapt ? adapt(reply as never, args.query ?? {}) : reply;
}
