import { setTimeout as sleep } from "node:timers/promises";
import { Octokit } from "@octokit/core";
import { paginateRest } from "@octokit/plugin-paginate-rest";
import { LRUCache } from "lru-cache";
import { Line } from "@/lib/http/fields";
import { ApiError } from "@/lib/platform/api-error";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import type { OutboundLimits } from "@/lib/platform/outbound";
import { OutboundError } from "@/lib/platform/outbound-error";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { VERSION } from "@/lib/platform/version";

export const GITHUB_URL = "https://api.github.com";
export const Repository = Line(200).regex(/^[\w-]+\/(?!\.+$)[\w.-]+$/, "must be owner/name");

/** GitHub gives up on a request after ten seconds itself. */
const LIMITS = { timeoutMs: 15 * SECOND, maxBytes: 16 * 1024 * 1024 };
const READ_RETRIES = 2;
const MAX_PAGES = 30;

const Client = Octokit.plugin(paginateRest);
export type GitHub = InstanceType<typeof Client>;

export function repoOf(repository: string) {
  const [owner = "", repo = ""] = repository.split("/");
  return { owner, repo };
}

/** `sourceStatus` is what GitHub answered, and 0 if it did not. */
export class GitHubError extends ApiError {
  constructor(
    message: string,
    readonly sourceStatus: number,
    retryAfterSeconds?: number,
  ) {
    super(retryAfterSeconds === undefined ? "bad_gateway" : "unavailable", message, {
      sourceStatus,
      retryAfterSeconds,
      availableActions: ["retry"],
    });
  }

  get mayPass(): boolean {
    return this.code === "unavailable" || this.sourceStatus === 0 || this.sourceStatus >= 500;
  }
}

export const answered = (error: unknown, ...statuses: number[]): error is GitHubError =>
  error instanceof GitHubError && !error.mayPass && statuses.includes(error.sourceStatus);

interface Refused extends Error {
  readonly status?: number;
  readonly response?: { readonly headers: Partial<Record<string, string>> };
}

/** By GitHub's rules: `retry-after` if there is one, else the reset of a limit that is used up, else a minute. */
function limitEndOf({ status = 0, message, response }: Refused, now: number): number | undefined {
  const { "retry-after": after, "x-ratelimit-remaining": left, "x-ratelimit-reset": reset } = response?.headers ?? {};
  if (status !== 429 && !(status === 403 && (after !== undefined || left === "0" || /rate limit/i.test(message))))
    return undefined;
  const end = after === undefined ? (left === "0" ? Number(reset) * SECOND : NaN) : now + Number(after) * SECOND;
  return end > now && end < 1e14 ? end : now + MINUTE;
}

function limited(end: number, now: number): GitHubError {
  return new GitHubError(
    `GitHub's rate limit is used up until ${new Date(end).toISOString()}.`,
    429,
    Math.ceil((end - now) / SECOND),
  );
}

function explain({ cause, status = 0, message, response }: Refused): GitHubError {
  if (!response)
    return new GitHubError(cause instanceof OutboundError ? `${cause.message}.` : "GitHub could not be reached.", 0);
  const said =
    status === 404
      ? "there is no such repository, branch or file, or the token cannot see it"
      : message.replace(/ - https?:\S+$/, "").slice(0, 300);
  return new GitHubError(`GitHub answered HTTP ${status}: ${said}`, status);
}

/** GitHub may ban a token that goes on asking while it is limited. */
const limits = perReplica(() => new LRUCache<string, number>({ max: 2000 }));

/** It throws only `GitHubError`. A read is tried again after an outage, and a write never, since it may have had its effect. */
export function octokitFor(
  platform: Platform,
  url: string,
  token: string | undefined,
  outboundLimits: OutboundLimits = LIMITS,
): GitHub {
  const { outbound, clock } = platform;
  const baseUrl = url.replace(/\/+$/, "");
  const account = sha256(`${baseUrl} ${token ?? ""}`);
  const fetch = async (target: string, init: RequestInit) => {
    // The address of a list's next page comes from a reply, and the token goes with it.
    if (new URL(target).origin !== new URL(baseUrl).origin)
      throw new OutboundError("GitHub's next page is on another host");
    // Octokit's paging reads a reply's address, which one that was made by hand lacks.
    return Object.defineProperty(await outbound.fetch(target, init, outboundLimits), "url", { value: target });
  };
  const quiet = () => undefined;
  const client = new Client({
    baseUrl,
    auth: token,
    userAgent: `Ambit/${VERSION}`,
    request: { fetch, log: { warn: quiet } },
  });
  client.hook.wrap("request", async (request, options) => {
    for (let attempt = 0; ; attempt++) {
      const pausedUntil = limits(platform).get(account) ?? 0;
      if (pausedUntil > clock()) throw limited(pausedUntil, clock());
      try {
        return await request(options);
      } catch (thrown) {
        const end = limitEndOf(thrown as Refused, clock());
        if (end !== undefined) limits(platform).set(account, end);
        const error = end === undefined ? explain(thrown as Refused) : limited(end, clock());
        if (error.sourceStatus < 500 || options.method !== "GET" || attempt === READ_RETRIES) throw error;
        await sleep((SECOND / 5) * 2 ** attempt);
      }
    }
  });
  return client;
}

/** Every page of a list. A list that is too long is an error, since a verdict on part of it could be wrong. */
export async function everyPage<Item>(pages: AsyncIterable<{ data: Item[] }>): Promise<Item[]> {
  const items: Item[] = [];
  let count = 0;
  for await (const { data } of pages) {
    if (++count > MAX_PAGES) throw new ApiError("bad_gateway", `GitHub has more than ${MAX_PAGES} pages of this.`);
    items.push(...data);
  }
  return items;
}
