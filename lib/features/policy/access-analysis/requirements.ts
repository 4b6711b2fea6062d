import type { z } from "zod";
import { queriesAtGateway } from "@/lib/features/mcp/decide";
import { readScope } from "@/lib/features/org/scopes/read-scope";
import type { Holder } from "@/lib/guard/credentials/holders";
import { whyKindIsRefused } from "@/lib/guard/credentials/kinds";
import { loadMappings } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import type { Access } from "@/lib/http/access";
import type { Services } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { askedBy, joinAsked, parseQueries, type AccessQuery } from "@/lib/scopes/access-query";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { proposed } from "@/lib/scopes/layer";
import { needOf } from "@/lib/scopes/need";
import { isToolName } from "@/lib/scopes/tools";
import { decideRoute } from "./authorize";
import type { Target } from "./schemas";

/** What somebody has to pass to reach a scope, a route or a tool. */
export interface Requirements {
  readonly questions: readonly AccessQuery[];
  readonly access?: Access | undefined;
  /** Set for a tool that an agent can call in a run, where it needs no key. */
  readonly isUsableInRuns?: boolean;
  /** Set if nobody can. */
  readonly refusal?: string | undefined;
}

export async function requirementsFor(
  { router }: Services,
  org: Org,
  { scope, tool, method, path }: z.output<typeof Target>,
): Promise<Requirements> {
  const given = [scope, tool, method ?? path].filter((part) => part !== undefined).length;
  if (given === 1 && tool !== undefined) {
    const questions = await queriesAtGateway(org.db, tool);
    return { questions, isUsableInRuns: questions.some(({ how }) => how === "gateway") };
  }
  if (given === 1 && scope !== undefined) {
    const { resource, id, action } = readScope(scope);
    if (resource === "tool" && isToolName(action)) return { questions: await queriesAtGateway(org.db, action) };
    return { questions: [{ how: "all", need: needOf(resource, id, action) }] };
  }
  if (given !== 1 || method === undefined || path === undefined)
    throw invalid("scope", "give either scope, or tool, or method and path");
  // Deciding the route for a caller who holds everything records every query that the route makes.
  const anybody = { ...org, caller: { ...org.caller, authority: proposed([EVERYTHING]) }, asked: [] };
  const { decision, access, refusal } = await decideRoute(anybody, router, await loadMappings(org.db), method, path);
  return {
    access,
    refusal,
    questions: decision ? parseQueries(joinAsked([...anybody.asked, askedBy(decision)])) : [],
  };
}

export function whyExcluded(holder: Holder, { access, refusal }: Requirements): string | undefined {
  return refusal ?? holder.ended ?? (access && whyKindIsRefused(access, holder.kind, holder.rootKind));
}
