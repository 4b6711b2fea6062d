import type { Decision } from "./decide";
import { PER_ID_RESOURCES } from "./grammar";
import { needOf, type Need } from "./need";

/**
 * Something that a request asked of its caller's authority. The log keeps these, so that they can be asked again of
 * another authority.
 *
 * - `one`: is the need allowed?
 * - `some`, `all`: is it allowed on at least one resource of the type, or on everything that it stands for?
 * - `undenied`: is it free of denials?
 * - `owner`: does owning the agent count, for this action on it?
 * - `offered`: may an agent be called as a tool by this name, leaving aside the scope to run it?
 * - `gateway`, `run`: may the tool be called at the gateway, or by `agent` in a run that the caller started?
 */
export interface AccessQuery {
  readonly how: "one" | "some" | "all" | "undenied" | "owner" | "offered" | "gateway" | "run";
  readonly need: Need;
  readonly agent?: string | undefined;
}

/** It begins the lines of a request's record that are not queries. See `reply-filter.ts`. */
export const FILTER_MARK = "~";

export const isFilter = (line: string) => line.startsWith(FILTER_MARK);

const oneLine = (text: string) => (text.includes("\n") ? text.replaceAll("\n", "?") : text);

export function formatQuery({ how, need, agent }: AccessQuery): string {
  return oneLine(how === "one" ? need.text : `${how}${agent === undefined ? "" : `/${agent}`} ${need.text}`);
}

export function askedBy(decision: Decision): string {
  return decision.asked ?? oneLine(decision.need.text);
}

export function withQuery(question: AccessQuery, decision: Decision): Decision {
  return { ...decision, asked: formatQuery(question) };
}

export function joinAsked(asked: readonly string[]): string {
  return [...new Set(asked.flatMap((lines) => lines.split("\n")))].join("\n");
}

const LINE = /^(?:(some|all|undenied|owner|offered|gateway|run)(?:\/(\S+))? )?(org:members|org:roles|[^:]*):(.*)$/s;

/** The reverse of `formatQuery`. A need is not parsed as a scope, since a caller can ask for a tool or an id that none can spell. */
export function parseQueries(asked: string): AccessQuery[] {
  return asked.split("\n").flatMap((line) => {
    const [, how = "one", agent, resource, rest] = LINE.exec(line) ?? [];
    if (isFilter(line) || resource === undefined || rest === undefined) return [];
    const cut = PER_ID_RESOURCES.has(resource) ? rest.lastIndexOf(":") : -1;
    const need = needOf(resource, cut < 0 ? undefined : rest.slice(0, cut), rest.slice(cut + 1));
    return { how: how as AccessQuery["how"], need, agent };
  });
}
