import { z } from "zod";
import type { Outcome } from "@/lib/guard/decision-log";
import type { Org } from "@/lib/guard/org";
import { forbidden } from "@/lib/guard/refusal";
import { Text } from "@/lib/http/fields";
import { refuseKind } from "@/lib/http/guarded";
import type { Router } from "@/lib/http/router";
import { invalid } from "@/lib/platform/api-error";
import { explain, type Decision } from "@/lib/scopes/decide";
import { decideAll } from "@/lib/scopes/decide-many";
import { hasEffect, MAX_SCOPE_LENGTH, parseScope } from "@/lib/scopes/grammar";

export const Question = z.strictObject({
  scope: Text(MAX_SCOPE_LENGTH).optional().describe("The scope to ask about. Leave it out to ask about a route"),
  method: Text(16).optional(),
  path: Text(2048).optional(),
});

export const Verdict = z.object({
  allowed: z.boolean(),
  reason: z.string(),
  layer: z.string().nullable(),
  matchedScope: z.string().nullable(),
});

type Verdict = z.infer<typeof Verdict>;

export function answer(
  org: Org,
  router: Router,
  question: z.infer<typeof Question>,
  outcome: Outcome,
): Verdict | Promise<Verdict> {
  const { scope, method, path } = question;
  if (scope !== undefined && method === undefined && path === undefined) return decided(askScope(org, scope), outcome);
  if (scope === undefined && method !== undefined && path !== undefined) {
    return askRoute(org, router, method.toUpperCase(), path, outcome);
  }
  throw invalid("scope", "give either scope, or method and path");
}

function askScope({ caller }: Org, text: string): Decision {
  const scope = parseScope(text.trim());
  if (!scope || scope.denial) throw invalid("scope", `"${text}" is malformed: write resource[:id]:action`);
  if (!hasEffect(scope))
    throw invalid("scope", `"${text}" names an id: only agents, teams and workflows have one, and it is a name`);
  return decideAll(caller.authority, scope);
}

async function askRoute(org: Org, router: Router, method: string, target: string, outcome: Outcome): Promise<Verdict> {
  const [path = ""] = target.split("?");
  if (!path.startsWith("/")) throw invalid("path", "must start with /");
  // Another server might resolve these to a different route from the one that is decided here.
  if (/(^|\/)(\.|%2e){1,2}(\/|$)|%2f|%5c|[\\#;]/i.test(path)) return refused("The path is ambiguous.", outcome);

  const match = router.find(method, path);
  if (!match) return refused("No route has this method and path.", outcome);
  if (!("access" in match.target)) return withoutScope(true, "This route needs no credential.");

  const { access } = match.target;
  const wrongKind = refuseKind(access, org);
  if (wrongKind) return refused(wrongKind, outcome);
  if (!access.decide) return withoutScope(true, "This route needs no scope.");
  return decided(await access.decide(org, match.params), outcome);
}

function decided(decision: Decision, outcome: Outcome): Verdict {
  outcome.decision = decision;
  const { allowed, layer, matchedScope = null } = decision;
  return { allowed, reason: explain(decision), layer, matchedScope };
}

function refused(reason: string, outcome: Outcome): Verdict {
  outcome.refusal = forbidden(reason);
  return withoutScope(false, reason);
}

function withoutScope(allowed: boolean, reason: string): Verdict {
  return { allowed, reason, layer: null, matchedScope: null };
}
