import { needs } from "@/lib/http/access";
import { dataOf } from "@/lib/http/fields";
import { pageOf } from "@/lib/http/paging";
import { route } from "@/lib/http/route";
import { Checkpoint, readCheckpoint } from "./checkpoint";
import { listDecisions, listEntries } from "./logs";
import { DecisionQuery, DecisionView, EntryQuery, EntryView, Verification } from "./schemas";
import { verifyChain } from "./verify";

const access = needs("admin:audit");

const entries = route({
  id: "GET /v1/audit",
  summary: "List changes to access and configuration",
  access,
  query: EntryQuery,
  response: pageOf(EntryView),
  handle: ({ org, query }) => listEntries(org, query),
});

const verify = route({
  id: "GET /v1/audit/verify",
  summary: "Check every hash and signature of the audit chain",
  access,
  response: dataOf(Verification),
  handle: async ({ org, platform }) => ({ data: await verifyChain(org.db, platform.secrets.auditKey) }),
});

const checkpoint = route({
  id: "GET /v1/audit/checkpoint",
  summary: "Get the signed end of the audit chain, to keep elsewhere",
  access,
  response: dataOf(Checkpoint),
  handle: async ({ org, platform }) => ({ data: await readCheckpoint(org.db, platform.secrets.auditKey) }),
});

const decisions = route({
  id: "GET /v1/audit/decisions",
  summary: "List decisions, counted by the minute, newest first",
  access,
  query: DecisionQuery,
  response: pageOf(DecisionView),
  handle: ({ org, guard, query }) => guard.decisions.flush(org.id).then(() => listDecisions(org, query)),
});

const refusals = route({
  id: "GET /v1/audit/refusals",
  summary: "List refusals with their reasons, counted by the minute, newest first",
  access,
  query: DecisionQuery,
  response: pageOf(DecisionView),
  handle: ({ org, guard, query }) =>
    guard.decisions.flush(org.id).then(() => listDecisions(org, query, { refusalsOnly: true })),
});

export const auditRoutes = [entries, verify, checkpoint, decisions, refusals];
