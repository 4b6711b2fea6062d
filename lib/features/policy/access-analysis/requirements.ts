import type { z } from "zod";
import { queriesAtGateway } from "@/lib/features/mcp/decide";
import { readScope } from "@/lib/features/org/scopes/read-scope";
import type { Holder } from "@/lib/guard/credentials/holders";
import { whyKindIsRefused } from "@/lib/guard/credentials/kinds";
import { loadMappings } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import type { Access, Restriction } from "@/lib/http/access";
import type { RequestContext, Services } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { askedBy, joinAsked, parseQueries, type AccessQuery } from "@/lib/scopes/access-query";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { proposed } from "@/lib/scopes/layer";
import { withoutLoans } from "@/lib/scopes/loans";
import { needOf } from "@/lib/scopes/need";
import { isToolName } from "@/lib/scopes/tools";
import { decideRoute } from "./authorize";
import type { Target } from "./schemas";
import { standingOf, type ToolStanding } from "./tool-standing";

/** What somebody has to pass to reach a scope, a route or a tool. */
export interface Requirements {
  readonly questions: readonly AccessQuery[];
  readonly access?: Access | undefined;
  /** Set for a tool that an agent can call in a run, where it needs no key. */
  readonly isUsableInRuns?: boolean;
  /** False if they must hold it as their own. */
  readonly takesLoans?: boolean | undefined;
  readonly restriction?: Restriction | undefined;
  /** Set if nobody can. */
  readonly refusal?: string | undefined;
  /** Set for a call at the gateway. */
  readonly tool?: ToolStanding;
}

export type Asking = Services & Pick<RequestContext, "caller">;

/** If the questions are those of a call at the gateway, it adds what holds for that tool. */
export async function withToolStanding(
  { platform, caller }: Asking,
  questions: readonly AccessQuery[],
): Promise<Requirements> {
  const call = questions.find(({ how }) => how === "gateway" || how === "offered");
  if (!call) return { questions };
  const tool = await standingOf(platform, caller, call.need.action, call.how === "offered");
  return { questions, tool, refusal: tool.refusal };
}

export async function requirementsFor(
  asking: Asking,
  org: Org,
  { scope, tool, method, path }: z.output<typeof Target>,
): Promise<Requirements> {
  const given = [scope, tool, method ?? path].filter((part) => part !== undefined).length;
  if (given === 1 && tool !== undefined) {
    const questions = await queriesAtGateway(org.db, tool);
    return {
      ...(await withToolStanding(asking, questions)),
      isUsableInRuns: questions.some(({ how }) => how === "gateway"),
    };
  }
  if (given === 1 && scope !== undefined) {
    const { resource, id, action } = readScope(scope);
    if (resource === "tool" && isToolName(action))
      return withToolStanding(asking, await queriesAtGateway(org.db, action));
    return { questions: [{ how: "all", need: needOf(resource, id, action) }] };
  }
  if (given !== 1 || method === undefined || path === undefined)
    throw invalid("scope", "give either scope, or tool, or method and path");
  // Deciding the route for a caller who holds everything records every query that the route makes.
  const anybody = { ...org, caller: { ...org.caller, authority: proposed([EVERYTHING]), asked: undefined }, asked: [] };
  const {
    decision,
    access,
    refusal,
    takesLoans,
    params = {},
  } = await decideRoute(anybody, asking.router, await loadMappings(org.db), method, path);
  return {
    access,
    refusal,
    takesLoans,
    restriction: await access?.restriction?.(org, params),
    questions: decision ? parseQueries(joinAsked([...anybody.asked, askedBy(decision)])) : [],
  };
}

/** The holder with the rights that count here. */
export function asCounted(holder: Holder, { takesLoans = true }: Requirements): Holder {
  return takesLoans ? holder : { ...holder, authority: withoutLoans(holder.authority) };
}

export function whyExcluded(holder: Holder, { access, refusal, restriction }: Requirements): string | undefined {
  const wrongKind = access && whyKindIsRefused(access, holder.kind, holder.rootKind);
  return refusal ?? holder.ended ?? wrongKind ?? restriction?.(holder);
}
