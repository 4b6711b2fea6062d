import type { Api } from "@/lib/features/routes";
import type { Environment } from "@/lib/platform/config";
import { parseExact } from "@/lib/platform/exact-json";
import { OutboundError, whyUnreachable } from "@/lib/platform/outbound-error";
import { VERSION } from "@/lib/platform/version";
import { Failure, usage } from "./failure";
import { fetchFor } from "./proxied-fetch";
import { refusalIn } from "./refusal";

type RouteId = keyof Api;
export type Reply<Id extends RouteId> = Api[Id]["response"];
type Args<Id extends RouteId> = Partial<Pick<Api[Id], "params" | "query" | "body">> & {
  idempotencyKey?: string;
  anonymous?: boolean;
};
type PagedId = { [Id in RouteId]: Reply<Id> extends Page<unknown> ? Id : never }[RouteId];

interface Page<Item> {
  data: Item[];
  page: { nextCursor: string | null };
}

interface Settings {
  readonly url: string;
  readonly credential: string;
  readonly org: string | undefined;
  readonly timeoutSeconds: number;
  /** Where a proxy may be named. */
  readonly env?: Environment;
}

export class ApiClient {
  readonly #origin: string;
  #fetch: ReturnType<typeof fetchFor> | undefined;

  constructor(private readonly settings: Settings) {
    const url = URL.parse(settings.url);
    if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`)
      throw usage(
        "--url or AMBIT_URL must be an http or https origin with no path, such as https://ambit.example.com.",
      );
    this.#origin = url.origin;
  }

  async call<Id extends RouteId>(id: Id, args: Args<Id> = {}): Promise<Reply<Id>> {
    const [method, pattern = ""] = id.split(" ");
    const { timeoutSeconds } = this.settings;
    const url = this.#origin + pathOf(pattern, args as Parameters<typeof pathOf>[1]);
    const request: RequestInit = {
      method,
      headers: this.#headers(args),
      body: JSON.stringify(args.body),
      // A redirect could carry the credential, or a change, to another server.
      redirect: "manual",
      signal: AbortSignal.timeout(timeoutSeconds * 1000),
    };
    const send = await (this.#fetch ??= fetchFor(this.settings.env ?? {}));
    const [response, text] = await send(url, request)
      .then(async (answer) => [answer, await answer.text()] as const)
      .catch((error: unknown) => {
        if (request.signal?.aborted)
          throw new Failure("timeout", `${this.#origin} did not answer in ${timeoutSeconds}s.`);
        const cause = error instanceof Error ? (error.cause ?? error) : error;
        const reason = whyUnreachable(cause instanceof OutboundError ? (cause.cause ?? cause) : cause);
        throw new Failure("unreachable", `Cannot reach ${this.#origin} (${reason}). Check --url or AMBIT_URL.`);
      });
    return this.#read(response, text);
  }

  /** Every item of a list, a page at a time. */
  async *items<Id extends PagedId>(id: Id, query: Api[Id]["query"]): AsyncGenerator<Reply<Id>["data"][number]> {
    let cursor: string | null | undefined;
    while (cursor !== null) {
      const { data, page } = await this.call(id, { query: { ...query, limit: 200, cursor } });
      yield* data;
      cursor = page.nextCursor;
    }
  }

  #headers({ idempotencyKey, anonymous }: { idempotencyKey?: string; anonymous?: boolean }): Record<string, string> {
    const { credential, org } = this.settings;
    const headers: Record<string, string> = { "content-type": "application/json", "user-agent": `ambit/${VERSION}` };
    if (anonymous) return headers;
    if (!credential) throw usage(`Set AMBIT_API_KEY. To get a key, see User keys at ${this.#origin}/console/account.`);
    headers.authorization = `Bearer ${headerValue("AMBIT_API_KEY", credential)}`;
    if (org !== undefined) headers["x-tenant-id"] = headerValue("--org", org);
    if (idempotencyKey !== undefined) headers["idempotency-key"] = headerValue("--idempotency-key", idempotencyKey);
    return headers;
  }

  #read({ status, ok, headers }: Response, text: string): object {
    if (status >= 300 && status < 400) {
      const message = `${this.#origin} redirects to ${headers.get("location") ?? "another address"}, which is not followed.`;
      throw new Failure("redirect", `${message} Check --url or AMBIT_URL.`, { status });
    }
    const body = status === 204 ? {} : parseObject(text);
    if (ok && body) return body;
    throw (
      (body && refusalIn(body, status)) ??
      new Failure("bad_reply", `${this.#origin} answered ${status}, and not as Ambit does.`, { status })
    );
  }
}

/** Checked here because the error from `fetch` would quote the value, which may be a secret. */
function headerValue(source: string, value: string): string {
  if (!/^[!-~]+$/.test(value)) throw usage(`${source} must be one word of plain ASCII.`);
  return value;
}

function pathOf(
  pattern: string,
  { params, query }: { params?: Record<string, string>; query?: Record<string, string | number | undefined> },
): string {
  const path = pattern.replace(/:(\w+)/g, (_, name: string) => {
    const value = params?.[name] ?? "";
    // In a URL these would name another route.
    if (/^\.{0,2}$/.test(value)) throw usage(`"${value}" is not an id.`);
    return encodeURIComponent(value);
  });
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query ?? {})) if (value !== undefined) search.set(name, String(value));
  return search.size > 0 ? `${path}?${search}` : path;
}

function parseObject(text: string): object | undefined {
  try {
    const value = parseExact(text);
    return value instanceof Object ? value : undefined;
  } catch {
    return undefined;
  }
}
