import { z } from "zod";
import { checkRules } from "@/lib/features/calls/argument-rules/rules";
import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { route } from "@/lib/http/route";
import { inRules, inScopes, toWarning } from "./find";
import { KnownNames } from "./known-names";
import { Draft, MAX_WARNINGS, Warnings } from "./schemas";

export const warningsRoute = route({
  id: "POST /v1/policy/warnings",
  summary: "Check scopes or rules on arguments for names that match nothing, and rules that can never fire",
  access: needs("agent:inspect"),
  body: Draft,
  response: dataOf(z.object({ warnings: Warnings })),
  async handle({ org, body: { scopes = [], rules = [] } }) {
    checkRules(rules);
    const known = await KnownNames.load(org);
    const findings = [
      ...scopes.flatMap((scope, index) => [...inScopes(known, ["scopes", index], [scope])]),
      ...inRules(known, rules, (index) => ["rules", index]),
    ];
    return { data: { warnings: findings.slice(0, MAX_WARNINGS).map((finding) => toWarning(finding)) } };
  },
});
