import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { changeRoute, route } from "@/lib/http/route";
import { applyPolicy } from "./apply";
import { exportPolicy } from "./export";
import { parseInChildProcess } from "./parse-in-child-process";
import { planPolicy } from "./plan";
import { Applied, ApplyRequest, Exported, Plan, PlanRequest } from "./schemas";
import { warningsRoute } from "./warnings/routes";

const inspect = needs("agent:inspect");
const takesFile = {
  access: { ...inspect, description: "agent:inspect, and what each change needs on its own route" },
  maxBodyMiB: 8,
};

const get = route({
  id: "GET /v1/policy",
  summary: "Export roles, agents, ceilings, rules and mappings as one YAML file",
  access: { ...inspect, description: "agent:inspect, agent:manage, org:read and org:roles:read" },
  response: dataOf(Exported),
  handle: async ({ platform, org }) => ({ data: await exportPolicy(platform, org) }),
});

const plan = route({
  id: "POST /v1/policy/plan",
  summary: "Show what applying a policy file would change, and change nothing",
  ...takesFile,
  body: PlanRequest,
  response: dataOf(Plan),
  handle: async (input) => ({ data: await planPolicy(input, input.caller, input.org, input.body) }),
});

const apply = changeRoute({
  id: "POST /v1/policy/apply",
  summary: "Apply a policy file, all or nothing",
  ...takesFile,
  body: ApplyRequest,
  response: dataOf(Applied),
  idempotent: true,
  check: ({ platform, org, body }) => parseInChildProcess(platform, org.id, body.yaml),
  handle: async ({ org, router, checked, body }) => ({ data: await applyPolicy(org, router, checked, body) }),
});

export const policyRoutes = [get, plan, apply, warningsRoute];
