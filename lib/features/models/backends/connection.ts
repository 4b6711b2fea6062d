import { MINUTE } from "@/lib/platform/clock";
import type { Placeholders } from "@/lib/platform/exact-json";
import type { Backend } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { apiKeyOf } from "./backends";

export const MODEL_TIMEOUT = 10 * MINUTE;
/** A streamed token takes a few hundred bytes of framing. */
const LIMITS = { timeoutMs: MODEL_TIMEOUT, maxBytes: 64 * 1024 * 1024 };
const AZURE_HOST = /\.(openai|cognitiveservices|services\.ai)\.azure\.(com|us|cn)$/;

/** A path that already has a version in it, as Gemini's `/v1beta/openai` does, is left as it is. */
export function baseUrlOf({ url, kind }: Pick<Backend, "url" | "kind">): string {
  const base = url.replace(/\/+$/, "");
  const { hostname, pathname } = new URL(base);
  if (/\/v\d[\w.]*(\/|$)/.test(pathname)) return base;
  if (kind === "google") return `${base}/v1beta`;
  // Azure's portal shows a resource's address with no path.
  return AZURE_HOST.test(hostname) && pathname === "/" ? `${base}/openai/v1` : `${base}/v1`;
}

/** For what a provider of the SDK has no option for. */
export interface Edits {
  readonly request?: (body: Record<string, unknown>) => void;
  readonly reply?: (response: Response) => Response | Promise<Response>;
}

/** Text that was cut off may end in half of a character, which is no valid JSON to a strict parser. */
const withWholeCharacters = (json: string) =>
  json.replace(/\\(?:\\|ud[89a-f][\da-f]{2})/g, (escape) => (escape === "\\\\" ? escape : "\uFFFD"));

/** The way to one backend, for one request, whose exact numbers pass through the SDK as `placeholders`. */
export class Connection {
  constructor(
    private readonly platform: Platform,
    private readonly backend: Backend,
    readonly placeholders: Placeholders,
  ) {}

  settings(edits: Edits = {}) {
    const fetch: typeof globalThis.fetch = async (url, init) => {
      const body = typeof init?.body === "string" ? this.#bodyOf(init.body, edits) : init?.body;
      const response = await this.platform.outbound.fetch(url as string, { ...init, body }, LIMITS);
      return response.ok && edits.reply ? edits.reply(response) : response;
    };
    return { baseURL: baseUrlOf(this.backend), apiKey: apiKeyOf(this.platform.secrets, this.backend), fetch };
  }

  /** With no key at all, a provider would take one from this process's environment and send it to the org's URL. */
  settingsWithKey(edits: Edits) {
    const settings = this.settings(edits);
    return { ...settings, apiKey: settings.apiKey ?? "none" };
  }

  #bodyOf(json: string, { request }: Edits): string {
    if (request) {
      const body = JSON.parse(json) as Record<string, unknown>;
      request(body);
      json = this.placeholders.stringify(body);
    }
    return withWholeCharacters(this.placeholders.revealIn(json));
  }
}
