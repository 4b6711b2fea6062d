import { RedirectError } from "./outbound-error";

const MAX_REDIRECTS = 5;

/**
 * - `within-origin` follows those that are safe to follow, and fails on any other.
 * - `refuse` fails on all, for a request whose exact path was authorized.
 * - `manual` returns the 3xx reply itself.
 */
export type RedirectMode = "within-origin" | "refuse" | "manual";

export const isRedirect = (status: number) => status >= 300 && status < 400 && status !== 304;

/** These two say that the request was not acted on, and is to be made again as it is. */
const REPEATING = [307, 308];
/** Servers also answer with these after they have acted, so only a request that changes nothing is made again. */
const POINTING = [301, 302, 303];

/** Some services keep a token in the path, where it is longer than a word. */
const LONG_SEGMENT = /[^/]{24,}/g;

/** The redirects of one request. */
export class Redirects {
  readonly #visited: string[] = [];

  constructor(
    private readonly mode: RedirectMode,
    private readonly request: { method?: string | undefined; body?: unknown },
  ) {}

  /** Where to send the request next. It throws if the redirect is not to be followed. */
  next(url: string, status: number, location: string | null | undefined): string {
    const from = new URL(url);
    const said = `${from.hostname} answered with a redirect (HTTP ${status})`;
    if (!location || !URL.canParse(location, url)) throw new RedirectError(`${said} that has no usable address`);
    const to = new URL(location, url);
    to.hash = from.hash = "";
    this.#visited.push(from.href);
    const refusal = this.#refusal(from, to, status);
    if (refusal) throw new RedirectError(`${said} to ${withoutSecrets(to)}, ${refusal}`);
    return to.href;
  }

  #refusal(from: URL, to: URL, status: number): string | undefined {
    const { method = "GET", body } = this.request;
    // Credentials go with the request, and only this origin was given them.
    if (to.protocol !== from.protocol || to.host !== from.host) return "which is another origin and is not followed";
    if (this.mode === "refuse" || to.username || to.password) return "which is not followed";
    const onlyReads = ["GET", "HEAD"].includes(method.toUpperCase());
    if (!REPEATING.includes(status) && !(onlyReads && POINTING.includes(status)))
      return `which is not followed for a ${method}`;
    if (!canSendAgain(body)) return "which is not followed for an upload";
    if (this.#visited.includes(to.href)) return "which leads in a circle";
    if (this.#visited.length > MAX_REDIRECTS) return `which is one more than the ${MAX_REDIRECTS} that are followed`;
    return undefined;
  }
}

function canSendAgain(body: unknown): boolean {
  const isStream = typeof body === "object" && body !== null && Symbol.asyncIterator in body;
  return !isStream;
}

export function withoutSecrets({ protocol, host, pathname }: URL): string {
  return `${protocol}//${host}${pathname.replace(LONG_SEGMENT, "…")}`.slice(0, 300);
}
