// `ETag` and `If-Match`, so that a save cannot undo a change that its sender has not seen. A tag stands for what can be
// edited of one thing. It is the same on every route of that thing and for every caller, and health or usage never
// changes it.
import type { Caller } from "@/lib/guard/guard";
import type { Org, OrgWriter } from "@/lib/guard/org";
import { ApiError, invalid } from "@/lib/platform/api-error";
import { canonicalJson } from "@/lib/platform/canonical-json";
import type { Platform } from "@/lib/platform/platform";
import type { ApiRequest } from "./exchange";
import { methodAndPath, type Route, type RouteGroups } from "./route";

type Params = Readonly<Record<string, string>>;

export interface Editable {
  /** Completes "Somebody has changed …". */
  readonly noun: string;
  /** The paths of the routes that show or edit it. A `GET` gets the tag, and any other method honours `If-Match`. */
  readonly paths: readonly string[];
  /** All that an edit can change. `undefined` if there is no such thing for this caller, whom the route then refuses. */
  read(org: Org, params: Params): Promise<unknown>;
  /** For a `GET` whose reply comes from a cache. Its tag has to come from there too, or it could be newer than the reply. */
  readCached?(platform: Platform, caller: Caller, org: Org, params: Params): Promise<unknown>;
}

/** Gives each route the thing that it shows or edits. */
export function withEditables<Groups extends RouteGroups>(groups: Groups, editables: readonly Editable[]): Groups {
  const byPath = new Map(editables.flatMap((editable) => editable.paths.map((path) => [path, editable])));
  const attach = (route: Route) => ({ ...route, editable: byPath.get(methodAndPath(route)[1]) });
  return Object.fromEntries(
    Object.entries(groups).map(([name, routes]) => [name, routes.map(attach)]),
  ) as unknown as Groups;
}

/** Keyed, so that a caller who may not read the thing cannot test guesses at it. */
function tagOf({ secrets }: Platform, { id }: Org, state: unknown): string | undefined {
  return state === undefined ? undefined : `"${secrets.digest(id + canonicalJson(state)).slice(0, 32)}"`;
}

export const MAX_IF_MATCH_LENGTH = 2000;
const TAG = String.raw`(W\/)?"[^"]*"`;
const TAGS = new RegExp(String.raw`^${TAG}(\s*,\s*${TAG})*$`);

/** One request to a route of something editable. */
export class Version {
  constructor(
    private readonly platform: Platform,
    private readonly editable: Editable,
    private readonly params: Params,
    private readonly ifMatch: string | undefined,
  ) {
    const isValid =
      ifMatch === undefined || ifMatch === "*" || (ifMatch.length <= MAX_IF_MATCH_LENGTH && TAGS.test(ifMatch));
    if (!isValid) throw invalid("If-Match", "must be * or the value of an ETag header, with its quotes");
  }

  /** `params` have passed the route's schema. */
  static of(platform: Platform, { editable, id }: Route, request: ApiRequest, params: unknown): Version | undefined {
    const ifMatch = id.startsWith("GET ") ? undefined : request.header("if-match")?.trim();
    return editable && new Version(platform, editable, (params ?? {}) as Params, ifMatch);
  }

  async tag(org: Org): Promise<string | undefined> {
    return tagOf(this.platform, org, await this.editable.read(org, this.params));
  }

  /** Call it before the reply is read. A change in between then makes a save fail, and never lets a stale one pass. */
  async tagToShow(caller: Caller, org: Org): Promise<string | undefined> {
    if (!this.editable.readCached) return this.tag(org);
    return tagOf(this.platform, org, await this.editable.readCached(this.platform, caller, org, this.params));
  }

  /** Call it under a lock that the write holds too. */
  async assertCurrent(org: Org): Promise<void> {
    if (this.ifMatch === undefined || this.ifMatch === "*") return;
    const current = await this.tag(org);
    // A proxy that compresses replies marks their tags as weak, so that mark is not held against one.
    if (current === undefined || this.ifMatch.includes(current)) return;
    throw new ApiError(
      "precondition_failed",
      `Somebody has changed ${this.editable.noun} since you read it, so nothing was saved. Read it again.`,
    );
  }

  /** For a route that does not take the org's lock. Writes with `If-Match` to one thing take turns. */
  write<T>(org: OrgWriter, work: (org: OrgWriter) => Promise<T>): Promise<T> {
    if (this.ifMatch === undefined) return work(org);
    const thing = JSON.stringify([this.editable.noun, this.params]);
    return org.transaction(async (tx) => {
      await tx.db.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended(${org.id}::text || ${thing}::text, 0))`;
      const inside: OrgWriter = { ...org, db: tx.db, transaction: (more) => more(tx) };
      await this.assertCurrent(inside);
      return work(inside);
    });
  }
}
