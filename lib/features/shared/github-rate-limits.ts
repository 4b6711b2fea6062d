// GitHub may ban a credential that goes on asking while it is limited.
import { LRUCache } from "lru-cache";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { GitHubError, type Refused } from "./github-error";

type Headers = NonNullable<Refused["response"]>["headers"];

const pauses = perReplica(() => new LRUCache<string, number>({ max: 2000 }));

/** REST and GraphQL each have an hourly allowance. A secondary limit, for asking too fast, stops both. */
export class RateLimit {
  readonly #hourly: string;

  constructor(
    private readonly platform: Platform,
    private readonly account: string,
    api: "rest" | "graphql",
  ) {
    this.#hourly = `${account} ${api}`;
  }

  assertFree(): void {
    const end = Math.max(...[this.account, this.#hourly].map((key) => pauses(this.platform).get(key) ?? 0));
    if (end > this.platform.clock()) throw this.#error(end);
  }

  /** The reply that takes the last of an allowance says so. */
  noteSuccess(headers: Headers): void {
    const reset = this.#resetIn(headers);
    if (reset !== undefined) pauses(this.platform).set(this.#hourly, reset);
  }

  /** By GitHub's rules: `retry-after` if there is one, else the reset of an allowance that is used up, else a minute. */
  noteRefusal(headers: Headers): GitHubError {
    const now = this.platform.clock();
    const after = this.#ifAhead(now + Number(headers["retry-after"]) * SECOND);
    const reset = after === undefined ? this.#resetIn(headers) : undefined;
    const end = after ?? reset ?? now + MINUTE;
    pauses(this.platform).set(reset === undefined ? this.account : this.#hourly, end);
    return this.#error(end);
  }

  #resetIn(headers: Headers): number | undefined {
    if (headers["x-ratelimit-remaining"] !== "0") return undefined;
    return this.#ifAhead(Number(headers["x-ratelimit-reset"]) * SECOND);
  }

  #ifAhead(time: number): number | undefined {
    return time > this.platform.clock() && time < 1e14 ? time : undefined;
  }

  #error(end: number): GitHubError {
    const seconds = Math.ceil((end - this.platform.clock()) / SECOND);
    return new GitHubError(`GitHub's rate limit is used up until ${new Date(end).toISOString()}.`, 429, seconds);
  }
}

export function isRateLimit({ status, message, response }: Refused): boolean {
  if (status !== 403) return status === 429;
  const { "retry-after": after, "x-ratelimit-remaining": left } = response?.headers ?? {};
  return after !== undefined || left === "0" || /rate limit/i.test(message);
}
