import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { ApiError } from "@/lib/platform/api-error";
import { readArgumentRules, setArgumentRules } from "./rules";
import { ArgumentRules, Trial, TrialView } from "./schemas";
import { tryRules } from "./trial";

const Rules = z.strictObject({ rules: ArgumentRules });

export const argumentRuleRoutes = [
  route({
    id: "GET /v1/org/argument-rules",
    summary: "Get the rules on the arguments of tool calls",
    access: needs("agent:inspect"),
    response: dataOf(Rules),
    handle: async ({ org }) => ({ data: { rules: await readArgumentRules(org.db) } }),
  }),
  changeRoute({
    id: "PUT /v1/org/argument-rules",
    summary: "Replace them. A rule that could not be evaluated is refused",
    access: needs("guardrails:write"),
    body: Rules.extend({
      replacing: ArgumentRules.optional().describe(
        "The rules as you read them. If they have changed since, it is a 409",
      ),
    }),
    response: dataOf(Rules),
    async handle({ org, body: { rules, replacing } }) {
      if (replacing && !isDeepStrictEqual(replacing, await readArgumentRules(org.db)))
        throw new ApiError("conflict", "Somebody else changed the rules while you were editing, so nothing was saved.");
      await setArgumentRules(org, rules);
      return { data: { rules } };
    },
  }),
  route({
    id: "POST /v1/org/argument-rules/test",
    summary: "See what each rule, saved or not, would do with a call. Nothing is called or changed",
    access: needs("agent:inspect"),
    body: Trial,
    keepsDigits: true,
    maxBodyMiB: 4,
    response: dataOf(TrialView),
    handle: async ({ platform, org, body }) => ({ data: await tryRules(platform, org, body) }),
  }),
];
