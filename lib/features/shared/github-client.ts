import { setTimeout as sleep } from "node:timers/promises";
import { Octokit } from "@octokit/core";
import { paginateRest } from "@octokit/plugin-paginate-rest";
import { z } from "zod";
import { Line } from "@/lib/http/fields";
import { ApiError } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import type { OutboundLimits } from "@/lib/platform/outbound";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { VERSION } from "@/lib/platform/version";
import { explain, type Refused } from "./github-error";
import { isRateLimit, RateLimit } from "./github-rate-limits";

export const GITHUB_URL = "https://api.github.com";
export const Repository = Line(200).regex(/^[\w-]+\/(?!\.+$)[\w.-]+$/, "must be owner/name");

/** GitHub gives up on a request after ten seconds itself. */
const LIMITS = { timeoutMs: 15 * SECOND, maxBytes: 16 * 1024 * 1024 };
/** The next version of the API leaves `merge_commit_sha` out of a pull request. */
const API_VERSION = "2022-11-28";
const RETRIES = 2;
const MAX_PAGES = 30;

const Client = Octokit.plugin(paginateRest);
export type GitHub = InstanceType<typeof Client>;

export function repoOf(repository: string) {
  const [owner = "", repo = ""] = repository.split("/");
  return { owner, repo };
}

export interface Credential {
  /** The header for the next request, and a name for the account whose rate limit it counts toward. */
  present(): Promise<{ authorization: string | undefined; account: string }>;
  /** Is told of a request that GitHub refused, and says whether it is worth sending again. */
  shouldRetry?(status: number): boolean;
}

export const tokenCredential = (token: string | undefined): Credential => ({
  present: () => Promise.resolve({ authorization: token && `token ${token}`, account: sha256(token ?? "") }),
});

interface Options {
  readonly limits?: OutboundLimits;
  /** Every call about a repository then goes to this one, whatever has its name by then. */
  readonly repositoryId?: number | undefined;
}

/** GraphQL answers 200 when its limit is used up. */
const LimitedGraphQl = z.object({
  errors: z.array(z.object({ type: z.string().optional() })).refine((all) => all.some(isLimitError)),
});

function isLimitError({ type }: { type?: string | undefined }): boolean {
  return type?.startsWith("RATE_LIMIT") ?? false;
}

function fetchFor({ outbound }: Platform, baseUrl: string, { limits = LIMITS, repositoryId }: Options) {
  // `/repositories/{id}` is where GitHub itself redirects an old name to, and where its links to further pages point.
  const byId = (target: string) =>
    repositoryId === undefined || !target.startsWith(baseUrl)
      ? target
      : baseUrl + target.slice(baseUrl.length).replace(/^\/repos\/[^/]*\/[^/?]*/, `/repositories/${repositoryId}`);
  return async (target: string, init: RequestInit) => {
    // The address of a list's next page comes from a reply, and the token goes with it.
    if (new URL(target).origin !== new URL(baseUrl).origin)
      throw new OutboundError("GitHub's next page is on another host");
    // Octokit's paging reads a reply's address, which one that was made by hand lacks.
    return Object.defineProperty(await outbound.fetch(byId(target), init, limits), "url", { value: target });
  };
}

/** It throws only `GitHubError`. A read is tried again after an outage, and a write never, since it may have had its effect. */
export function octokitFor(platform: Platform, url: string, credential: Credential, options: Options = {}): GitHub {
  const baseUrl = url.replace(/\/+$/, "");
  const quiet = () => undefined;
  const client = new Client({
    baseUrl,
    userAgent: `Ambit/${VERSION}`,
    request: { fetch: fetchFor(platform, baseUrl, options), log: { warn: quiet } },
  });
  client.hook.wrap("request", async (request, call) => {
    const document = call.method === "POST" && typeof call.query === "string" ? call.query : undefined;
    const isRead = call.method === "GET" || document?.startsWith("query") === true;
    for (let attempt = 0; ; attempt++) {
      const { authorization, account } = await credential.present();
      const limit = new RateLimit(platform, `${baseUrl} ${account}`, document ? "graphql" : "rest");
      limit.assertFree();
      Object.assign(call.headers, { "x-github-api-version": API_VERSION }, authorization && { authorization });
      let reply;
      try {
        reply = await request(call);
      } catch (thrown) {
        const refused = thrown as Refused;
        if (isRateLimit(refused)) throw limit.noteRefusal(refused.response?.headers ?? {});
        const error = explain(refused);
        const isWorthRetrying = error.sourceStatus >= 500 ? isRead : credential.shouldRetry?.(error.sourceStatus);
        if (!isWorthRetrying || attempt === RETRIES) throw error;
        await sleep((SECOND / 5) * 2 ** attempt);
        continue;
      }
      const headers = reply.headers as Record<string, string>;
      if (document && LimitedGraphQl.safeParse(reply.data).success) throw limit.noteRefusal(headers);
      limit.noteSuccess(headers);
      return reply;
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
