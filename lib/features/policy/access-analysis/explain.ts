import type { z } from "zod";
import { Holders, type Holder } from "@/lib/guard/credentials/holders";
import { mayRequestScopes } from "@/lib/guard/credentials/kinds";
import { agentNamed, loadDirectory } from "@/lib/guard/directory";
import type { Org } from "@/lib/guard/org";
import { loadCatalogue } from "@/lib/guard/org-catalogue";
import { openApiPath } from "@/lib/http/openapi";
import { notFound } from "@/lib/platform/api-error";
import { parseQueries, type AccessQuery } from "@/lib/scopes/access-query";
import { explain, type Decision } from "@/lib/scopes/decide";
import { EVERYTHING } from "@/lib/scopes/grammar";
import type { Layer } from "@/lib/scopes/layer";
import { patternFor } from "@/lib/scopes/tools";
import { findProblem, type Catalogue } from "@/lib/scopes/validate";
import { checksOf, decideCheck, firstRefusal, type Check } from "./ask";
import { smallestChange } from "./fixes";
import {
  asCounted,
  requirementsFor,
  whyExcluded,
  withToolStanding,
  type Asking,
  type Requirements,
} from "./requirements";
import type { ExplainBody, Explanation, RecordedExplanation, Target, WhoCan } from "./schemas";
import { withCaveats } from "./tool-standing";
import { forEachYielding } from "./yielding";

type Explanation = z.input<typeof Explanation>;

const MAX_LISTED_HOLDERS = 1000;

const isLent = ({ name, loan }: Layer, { matchedScope = "" }: Decision) =>
  name !== "delegation" &&
  loan !== undefined &&
  loan.scopes.includes(matchedScope) &&
  !loan.rest.scopes.includes(matchedScope);

function needsApproval({ policy }: Holder, questions: readonly AccessQuery[]): boolean {
  return questions.some(
    ({ how, need }) => how === "gateway" && policy.gated.some((list) => patternFor(list, need.action)),
  );
}

function settled(decision: Decision) {
  return { allowed: decision.allowed, matchedScope: decision.matchedScope ?? null, reason: explain(decision) };
}

function viewCheck(check: Check): Explanation["checks"][number] {
  const layers = check.layers.flatMap((layer) => {
    const decision = decideCheck({ ...check, layers: [layer] });
    if (layer.kind === "denials" && decision.allowed)
      return {
        name: layer.name,
        allowed: true,
        matchedScope: null,
        reason: `The caller is not denied ${check.need.text}.`,
        isLent: false,
      };
    return { name: layer.name, ...settled(decision), isLent: isLent(layer, decision) };
  });
  const distinct = [...new Map(layers.map((layer) => [layer.name + layer.reason, layer])).values()];
  const decision = decideCheck(check);
  const granting = decision.allowed
    ? (distinct.find(({ matchedScope }) => matchedScope !== null) ?? distinct[0])
    : undefined;
  return { scope: check.need.text, ...(granting ?? settled(decision)), layers: distinct };
}

/** An organization's holders, and the scopes that can be given to them. */
interface Access {
  readonly holders: Holders;
  readonly catalogue: Catalogue;
}

function explainFor({ holders, catalogue }: Access, withLoans: Holder, requirements: Requirements): Explanation {
  const holder = asCounted(withLoans, requirements);
  const { subject, kind } = holder;
  const checks = requirements.questions.flatMap((question) => checksOf(holders, holder, question));
  const views = checks.map(viewCheck);
  const obstacle = whyExcluded(holder, requirements);
  const deciding = views.find(({ allowed }) => !allowed) ?? views[0];
  const isFixable = obstacle === undefined && deciding?.allowed === false;
  const fixes = isFixable ? smallestChange(holders, holder, requirements.questions, catalogue) : [];
  const [only, ...more] = fixes;
  const lacksPrerequisite = checks.some((check) => decideCheck(check).prerequisite);
  const takesLoans = requirements.takesLoans ?? true;
  const mayBorrow =
    takesLoans && mayRequestScopes(kind) && only?.action === "add" && ["roles", "key"].includes(only.layer);
  const allowed = obstacle === undefined && deciding?.allowed !== false;
  const unknown =
    isFixable && fixes.length === 0 ? findProblem(catalogue, deciding.scope, { inRole: true }) : undefined;
  const reason = [obstacle ?? deciding?.reason ?? "This needs no scope.", unknown?.message].filter(Boolean).join(" ");
  const { tool, questions } = requirements;
  const call = { agentNames: holder.agentNames, needsApproval: needsApproval(holder, questions) };
  const answer =
    allowed && tool ? withCaveats(reason, tool, call) : { reason, needsApproval: call.needsApproval, hasRules: false };
  return {
    subject,
    allowed,
    ...answer,
    checks: views,
    fixes,
    mayRequest: mayBorrow && !lacksPrerequisite && more.length === 0 ? only.scope : null,
  };
}

/**
 * Explains a tool by the agent's own layers. Anything else is explained by one of its keys: the newest that allows it,
 * or else the newest.
 */
function explainAgent(access: Access, agent: Holder, requirements: Requirements): Explanation {
  const { holders } = access;
  if (requirements.isUsableInRuns) return explainFor(access, agent, requirements);
  const ofKeys = [...holders.directory.keys.values()]
    .filter(({ agentId }) => agentId === agent.subject.id)
    .flatMap(({ id }) => holders.find({ type: "agent_key", id }) ?? [])
    .filter(({ ended }) => ended === undefined)
    .map((key) => explainFor(access, key, requirements));
  const refusal = agent.ended ?? `The agent ${agent.subject.name} has no live key.`;
  return (
    ofKeys.findLast(({ allowed }) => allowed) ?? ofKeys.at(-1) ?? explainFor(access, agent, { questions: [], refusal })
  );
}

async function accessIn(org: Org): Promise<Access> {
  return { holders: new Holders(await loadDirectory(org)), catalogue: await loadCatalogue(org.db) };
}

export async function explainAccess(
  asking: Asking,
  org: Org,
  { subject, ...target }: z.output<typeof ExplainBody>,
): Promise<Explanation> {
  const requirements = await requirementsFor(asking, org, target);
  const access = await accessIn(org);
  const { holders } = access;
  const { directory } = holders;
  const { type } = subject;
  const named =
    type === "agent"
      ? agentNamed(directory, subject.id)
      : type === "member" &&
        [...directory.members.values()].find(({ user }) => user.email === subject.id.toLowerCase());
  const holder = holders.find({ type, id: named ? named.id : subject.id });
  if (!holder) throw notFound("Subject");
  return type === "agent" ? explainAgent(access, holder, requirements) : explainFor(access, holder, requirements);
}

export async function explainRecorded(
  asking: Asking,
  org: Org,
  id: bigint,
): Promise<z.input<typeof RecordedExplanation>> {
  const row = await org.db.decisionCount.findFirst({ where: { id } });
  if (!row) throw notFound("Decision");
  const { actorType, actorId, actorName, asked, layer, matchedScope } = row;
  const actor = { type: actorType, id: actorId, name: actorName };
  const access = await accessIn(org);
  const { holders } = access;
  const refusedByToken = row.verdict !== "allowed" && layer === "token";
  const holder = holders.findRecorded(
    actor,
    refusedByToken ? (matchedScope ? [EVERYTHING, matchedScope] : []) : undefined,
  );
  const questions = parseQueries(asked || row.need);
  const requirements = await withToolStanding(asking, questions);
  return {
    recorded: { ...row, actor, route: openApiPath(row.route) },
    now: holder && (questions.length > 0 || holder.ended) ? explainFor(access, holder, requirements) : null,
  };
}

export async function whoCan(
  asking: Asking,
  org: Org,
  target: z.output<typeof Target>,
): Promise<z.input<typeof WhoCan>> {
  const requirements = await requirementsFor(asking, org, target);
  const access = await accessIn(org);
  const { holders } = access;
  const { questions, refusal, tool } = requirements;
  const able: Holder[] = [];
  await forEachYielding(holders.live(), (withLoans) => {
    const holder = asCounted(withLoans, requirements);
    if (holder.subject.type === "agent" && !requirements.isUsableInRuns) return;
    if (whyExcluded(holder, requirements) === undefined && !firstRefusal(holders, holder, questions)) able.push(holder);
  });
  return {
    scopes: questions.filter(({ how }) => how !== "undenied" && how !== "offered").map(({ need }) => need.text),
    note: refusal ?? tool?.note ?? null,
    total: able.length,
    holders: able.slice(0, MAX_LISTED_HOLDERS).map((holder) => {
      const { subject, checks, needsApproval, hasRules } = explainFor(access, holder, requirements);
      const matchedScope = checks.find((check) => check.matchedScope !== null)?.matchedScope ?? null;
      return {
        subject,
        matchedScope,
        needsApproval,
        hasRules,
        isLent: checks.some(({ layers }) => layers.some((one) => one.isLent)),
      };
    }),
  };
}
