import type { Holder, Holders } from "@/lib/guard/credentials/holders";
import { isDelegatedActor, isMintedActor } from "@/lib/guard/credentials/kinds";
import type { RowOf } from "@/lib/guard/directory";
import type { AccessQuery } from "@/lib/scopes/access-query";
import { LAPSED_MINTER } from "@/lib/scopes/layer";
import { needOf } from "@/lib/scopes/need";
import { patternFor } from "@/lib/scopes/tools";
import { findProblem, type Catalogue } from "@/lib/scopes/validate";
import { checksOf } from "./ask";
import { listsTools, stepsFor, type Step } from "./fix-steps";
import { memberFixes } from "./member-fixes";
import type { Fix } from "./schemas";

interface Situation {
  readonly holders: Holders;
  readonly holder: Holder;
  /** Those whose limits the request passes through, from the top. */
  readonly agents: readonly RowOf<"agents">[];
}

/** Where a step is taken, and the words for that. */
type Site = readonly [place: Fix["place"], words: string];

const isTool = (scope: string) => /^!?tool:/.test(scope);
const bare = (scope: string) => scope.replace(/^!?tool:/, "");

/** Beyond its tools, an agent token holds what the agent's ceiling names. */
const isOfCeiling = ({ layer, scope }: Step) => listsTools(layer.name) && !isTool(scope);

function sitesOf({ holders, holder, agents }: Situation, step: Step): Site[] {
  const { layer, scope } = step;
  const having = agents.filter((agent) =>
    holders.policyOf(agent).layers.some(({ name, scopes }) => name === layer.name && isSame(scopes, layer.scopes)),
  );
  const ceilingOf = ({ name, hasCeiling }: RowOf<"agents">): Site => [
    { type: "agent_ceiling", id: name },
    hasCeiling
      ? `the scope ceiling of ${name}`
      : `a new scope ceiling of ${name}, which will also limit its keys and tools`,
  ];
  if (isOfCeiling(step)) return agents.slice(0, 1).map(ceilingOf);
  switch (layer.name) {
    case "key":
      return [[{ type: "key", id: holder.sourceId ?? null }, "the key, by rotating it"]];
    case "token":
      return [[{ type: "token", id: null }, "the token's scopes claim"]];
    case "delegation":
      return [[{ type: "delegation", id: null }, "the delegation, by making a new one"]];
    case "issuer ceiling":
      return [[{ type: "issuer_ceiling", id: holder.subject.id }, `the ceiling of the issuer ${holder.subject.name}`]];
    case "agent ceiling":
      return having.map(ceilingOf);
    case "agent's tools":
      return having.slice(0, 1).map(({ name }) => [{ type: "agent_tools", id: name }, `the tools of ${name}`]);
    case "approval list":
      return agents
        .filter((agent) => holders.policyOf(agent).gated.some((list) => patternFor(list, bare(scope)) === bare(scope)))
        .map(({ name }) => [{ type: "approval_list", id: name }, `the approval list of ${name}`]);
    case "group ceiling":
      return having.map(({ groupName: id }) => [{ type: "group_ceiling", id }, `the ceiling of the group ${id ?? ""}`]);
    case "org ceiling":
      return [[{ type: "org_ceiling", id: null }, "the organization's ceiling"]];
    case "server ceiling":
      return [[{ type: "server_ceiling", id: null }, "the server's ceiling, which only its first owner can change"]];
    default:
      return [];
  }
}

/** An agent token's layers of tools also carry the scopes of the agent's ceiling. */
function isSame(one: readonly string[], other: readonly string[]): boolean {
  return one.filter(isTool).join() === other.filter(isTool).join() && one.every((scope) => other.includes(scope));
}

function fixAt(step: Step, [place, words]: Site): Fix {
  const { action, scope } = step;
  const layer = isOfCeiling(step) ? "agent ceiling" : step.layer.name;
  const what = listsTools(layer) || layer === "approval list" ? bare(scope) : scope;
  const description = action === "add" ? `Add ${what} to ${words}.` : `Remove ${what} from ${words}.`;
  return { layer, action, scope, roles: [], place, description };
}

/** Whoever has to get a new credential before a change reaches them. */
function renewal({ subject }: Holder, fixes: readonly Fix[]): string {
  const changes = (...types: Fix["place"]["type"][]) => fixes.some(({ place }) => types.includes(place.type));
  const ofTools = changes(
    "agent_tools",
    "agent_ceiling",
    "approval_list",
    "group_ceiling",
    "org_ceiling",
    "server_ceiling",
  );
  if (isMintedActor(subject.type) && ofTools) return " Then mint a new token.";
  return isDelegatedActor(subject.type) && changes("key") && !changes("delegation")
    ? " Then delegate again, with the new key."
    : "";
}

function stepsOf({ holders, holder, agents: [agent] }: Situation, questions: readonly AccessQuery[]): Step[] {
  const { authority } = holder;
  // No scope can be added to the layer of a lapsed minter. It goes once they may run the agent again.
  const isLapsed = authority.some(({ name }) => name === LAPSED_MINTER);
  const minter = authority.find(({ kind }) => kind === "roles");
  const toRun =
    isLapsed && minter && agent
      ? stepsFor({ how: "one", need: needOf("agents", agent.name, "run"), layers: [minter] })
      : [];
  const steps = questions
    .flatMap((question) => checksOf(holders, holder, question))
    .flatMap(stepsFor)
    .filter(({ layer }) => layer.name !== LAPSED_MINTER)
    // That layer gathers the denials of the others.
    .flatMap((step) =>
      step.layer.name === "caller's denials"
        ? authority.filter(({ scopes }) => scopes.includes(step.scope)).map((layer) => ({ ...step, layer }))
        : step,
    );
  return [...toRun, ...steps];
}

/** Empty unless every step can be taken. */
export function smallestChange(
  holders: Holders,
  holder: Holder,
  questions: readonly AccessQuery[],
  catalogue: Catalogue,
): Fix[] {
  const names = [...holder.agentNames, ...questions.flatMap(({ agent }) => agent ?? [])];
  const situation = { holders, holder, agents: names.flatMap((name) => holders.agentNamed(name) ?? []) };
  const steps = stepsOf(situation, questions);
  if (steps.some(({ action, scope }) => action === "add" && findProblem(catalogue, scope, { inRole: true }))) return [];

  const inRoles = steps.filter(({ layer }) => layer.name === "roles");
  const member = holders.directory.members.get(holder.sourceId ?? "");
  const elsewhere = steps
    .filter((step) => !inRoles.includes(step))
    .map((step) => sitesOf(situation, step).map((site) => fixAt(step, site)));
  if (elsewhere.some(({ length }) => length === 0)) return [];
  const all = [
    ...(member && inRoles.length > 0 ? memberFixes(holders.directory, member, inRoles) : []),
    ...elsewhere.flat(),
  ];
  const fixes = [...new Map(all.map((fix) => [fix.scope + fix.description, fix])).values()];
  const last = fixes.pop();
  return last ? [...fixes, { ...last, description: last.description + renewal(holder, all) }] : [];
}
