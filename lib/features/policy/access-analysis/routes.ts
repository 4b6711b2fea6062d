import { z } from "zod";
import { KeyParams } from "@/lib/features/agents/keys/schemas";
import { RoleParams } from "@/lib/features/org/roles/schemas";
import { loadDirectory } from "@/lib/guard/directory";
import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { route } from "@/lib/http/route";
import { assertValidChange, withChange } from "./changes";
import { explainAccess, explainRecorded, whoCan } from "./explain";
import { previewChange } from "./preview";
import { findKeyRisks, rightSizeKey, rightSizeRole } from "./right-size";
import {
  Change,
  ExplainBody,
  Explanation,
  Findings,
  Preview,
  RecordedExplanation,
  RightSize,
  Target,
  WhoCan,
} from "./schemas";

const audit = needs("admin:audit");

const explain = route({
  id: "POST /v1/access/explain",
  summary: "Explain whether somebody may use a scope, a route or a tool, and what would allow it",
  access: audit,
  body: ExplainBody,
  response: dataOf(Explanation),
  handle: async ({ org, body, ...services }) => ({ data: await explainAccess(services, org, body) }),
});

const who = route({
  id: "POST /v1/access/who-can",
  summary: "List who may use a scope, a route or a tool",
  access: audit,
  body: Target,
  response: dataOf(WhoCan),
  handle: async ({ org, body, ...services }) => ({ data: await whoCan(services, org, body) }),
});

const recorded = route({
  id: "GET /v1/audit/decisions/:id/explanation",
  summary: "Explain a recorded decision, as it would be made today",
  access: audit,
  params: z.object({ id: z.string().regex(/^\d{1,18}$/) }).describe("Decision"),
  response: dataOf(RecordedExplanation),
  handle: async (input) => ({ data: await explainRecorded(input, input.org, BigInt(input.params.id)) }),
});

const preview = route({
  id: "POST /v1/access/preview",
  summary: "Replay the last 30 days against a change, without making it",
  access: audit,
  body: Change,
  response: dataOf(Preview),
  async handle({ org, body, ...services }) {
    const directory = await loadDirectory(org);
    await assertValidChange(org, directory, body);
    return { data: await previewChange(services, org, directory, withChange(directory, body)) };
  },
});

const ofKey = route({
  id: "GET /agent-api-keys/:keyId/right-size",
  summary: "Get the smallest set of scopes that covers a key's use",
  access: needs("usage:read"),
  params: KeyParams,
  response: dataOf(RightSize),
  handle: async ({ org, params, ...services }) => ({ data: await rightSizeKey(services, org, params.keyId) }),
});

const ofRole = route({
  id: "GET /v1/org/roles/:name/right-size",
  summary: "Get the smallest set of scopes that covers a custom role's use",
  access: audit,
  params: RoleParams,
  response: dataOf(RightSize),
  handle: async ({ org, params, ...services }) => ({ data: await rightSizeRole(services, org, params.name) }),
});

const findings = route({
  id: "GET /v1/access/findings",
  summary: "List the keys that are over-broad, unused, never expire, or may both run an agent and approve its calls",
  access: needs("auth:admin"),
  response: dataOf(Findings),
  handle: async ({ org, ...services }) => ({ data: await findKeyRisks(services, org) }),
});

export const accessAnalysisRoutes = [explain, who, recorded, preview, ofKey, ofRole, findings];
