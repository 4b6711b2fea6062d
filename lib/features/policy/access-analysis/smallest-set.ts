import { decideAsOwner } from "@/lib/features/agents/ownership";
import type { Holder, Holders } from "@/lib/guard/credentials/holders";
import type { AccessQuery } from "@/lib/scopes/access-query";
import { ANY, parseScope, type Scope } from "@/lib/scopes/grammar";
import { compileLayer, type Layer } from "@/lib/scopes/layer";
import { needOf, prerequisitesOf, type Need } from "@/lib/scopes/need";
import { standsForMany, type ReplyFilter } from "@/lib/scopes/reply-filter";
import { ScopeIndex } from "@/lib/scopes/scope-index";
import { findProblem, type Catalogue } from "@/lib/scopes/validate";
import { firstRefusal } from "./ask";
import type { RequestGroup } from "./history";
import { privateAgentsOf } from "./shrinking";

interface Use {
  readonly scope: string;
  readonly count: number;
  readonly lastAt: Date;
}

/** Gathers what one key or role has been needed for. */
export class SmallestSet {
  readonly #own: Layer;
  readonly #uses = new Map<string, Use>();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly current: readonly string[],
  ) {
    this.#own = compileLayer("proposed", current);
  }

  /** Only a request that would pass today counts, and only for what the set itself grants. `others` are the holder's other roles. */
  add(holders: Holders, holder: Holder, { questions, filters, count, lastAt }: RequestGroup, others?: Layer): void {
    if (firstRefusal(holders, holder, questions)) return;
    const granted = [
      ...questions.filter(asksForGrant).map((question) => asGranted(holder, question)),
      ...filters.flatMap((filter) => queriesToKeep(holders, holder, filter)),
    ];
    const needs = granted.flatMap((question) => this.#needsOf(question));
    const prerequisites = others ? granted.flatMap(({ need }) => prerequisitesOf(need.resource)) : [];
    const scopes = [...needs, ...prerequisites]
      .filter((need) => others?.grants.match(need) === undefined)
      .flatMap((need) => this.#scopeFor(need) ?? []);
    for (const scope of new Set(scopes)) {
      const use = this.#uses.get(scope) ?? { scope, count: 0, lastAt };
      this.#uses.set(scope, { scope, count: use.count + count, lastAt: lastAt > use.lastAt ? lastAt : use.lastAt });
    }
  }

  uses(): Use[] {
    return [...this.#uses.values()].sort((a, b) => b.count - a.count);
  }

  /** Denials stay: they also bind tools in runs and agents that are reached without a scope, so dropping one would widen. */
  scopes(): string[] {
    const covered = new ScopeIndex();
    const grants = [...this.#uses.keys()]
      .flatMap((text) => parseScope(text) ?? [])
      .sort((a, b) => breadthOf(b) - breadthOf(a) || a.text.length - b.text.length)
      .filter((scope) => {
        const isNew = covered.match(scope) === undefined;
        covered.add(scope);
        return isNew;
      });
    return [...grants.map(({ text }) => text).sort(), ...this.current.filter((scope) => scope.startsWith("!"))];
  }

  /** A list keeps all that it shows today, since the log does not say which of its items were wanted. */
  #needsOf({ how, need }: AccessQuery): Need[] {
    if (how !== "some" || this.#own.grants.match(need) !== undefined) return [need];
    return this.#own.grants.ids(need.resource).map((id) => needOf(need.resource, id, need.action));
  }

  /** The need itself, or the scope that covers it where it could not be saved. */
  #scopeFor(need: Need): string | undefined {
    const covering = this.#own.grants.match(need);
    const isSpelled = parseScope(need.text)?.action === need.action && !findProblem(this.catalogue, need.text);
    return covering !== undefined && isSpelled ? need.text : covering;
  }
}

const asksForGrant = ({ how }: AccessQuery) => !["undenied", "offered", "run"].includes(how);

/** Several scopes can make ownership count. The one that does so today is kept. */
function asGranted({ authority }: Holder, question: AccessQuery): AccessQuery {
  const { how, need } = question;
  return how === "owner" ? { how: "one", need: decideAsOwner(authority, need.id, need.action).need } : question;
}

/**
 * What a reply's data depends on today. A reply that only says what its caller may do keeps nothing: every MCP client
 * lists the tools, so no key could ever lose one.
 */
function queriesToKeep(holders: Holders, holder: Holder, { how, need }: ReplyFilter): AccessQuery[] {
  const isAllowed = (question: AccessQuery) => !firstRefusal(holders, holder, [question]);
  if (how === "shown") return [{ how: standsForMany(need) ? "some" : "one", need } as const].filter(isAllowed);
  if (how !== "owned") return [];
  return privateAgentsOf(holders.directory, holder)
    .map((name) => {
      const reading = { how: "one", need: needOf("agents", name, "read") } as const;
      return isAllowed(reading) ? reading : asGranted(holder, { ...reading, how: "owner" });
    })
    .filter(isAllowed);
}

function breadthOf({ resource, id, action }: Scope): number {
  const isWide = action.endsWith(ANY) || action === "admin";
  return (resource === ANY ? 4 : 0) + (id === undefined ? 2 : 0) + (isWide ? 1 : 0);
}
