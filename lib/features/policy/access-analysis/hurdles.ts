import type { z } from "zod";
import { decideRoute, readScope } from "@/lib/features/org/identity/authorize";
import { loadMappings } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import type { Access } from "@/lib/http/access";
import { refuseKind } from "@/lib/http/guarded";
import type { Services } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { proposed } from "@/lib/scopes/layer";
import { needOf } from "@/lib/scopes/need";
import { askedBy, joinAsked, readQuestions, type Question } from "@/lib/scopes/questions";
import { toolNeed } from "@/lib/scopes/tools";
import type { Holder } from "./holders";
import type { Target } from "./schemas";

/** What somebody has to pass to reach a scope, a route or a tool. */
export interface Hurdles {
  readonly questions: readonly Question[];
  readonly access?: Access | undefined;
  /** Set if nobody can. */
  readonly refusal?: string | undefined;
}

export async function hurdlesOf(
  { router }: Services,
  org: Org,
  { scope, tool, method, path }: z.output<typeof Target>,
): Promise<Hurdles> {
  const given = [scope, tool, method ?? path].filter((part) => part !== undefined).length;
  if (given === 1 && tool !== undefined) return { questions: [{ how: "gateway", need: toolNeed(tool) }] };
  if (given === 1 && scope !== undefined) {
    const { resource, id, action } = readScope(scope);
    return { questions: [{ how: "all", need: needOf(resource, id, action) }] };
  }
  if (given !== 1 || method === undefined || path === undefined)
    throw invalid("scope", "give either scope, or tool, or method and path");
  // A caller whom nothing refuses is asked all that the route has to ask.
  const anybody = { ...org, caller: { ...org.caller, authority: proposed([EVERYTHING]) }, asked: [] };
  const { decision, access, refusal } = await decideRoute(anybody, router, await loadMappings(org.db), method, path);
  return {
    access,
    refusal,
    questions: decision ? readQuestions(joinAsked([...anybody.asked, askedBy(decision)])) : [],
  };
}

export function obstacleFor(holder: Holder, { access, refusal }: Hurdles): string | undefined {
  return refusal ?? holder.ended ?? (access && refuseKind(access, holder.kind, holder.rootKind));
}

export const isAboutTool = ({ questions }: Hurdles) => questions.some(({ how }) => how === "gateway");
