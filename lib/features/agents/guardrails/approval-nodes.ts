// Whether one graph of a workflow keeps the approval nodes of another. It does no I/O.
import { isDeepStrictEqual } from "node:util";
import canonicalize from "canonicalize";
import type { Outcome } from "./keep";
import {
  canEndWithout,
  hasCondition,
  leadingTo,
  repeatingIn,
  runsIn,
  sidesOf,
  timesIn,
  type Node,
  type Outline,
  type Sides,
} from "./outline";

/** How many new approval nodes are tried in the place of one whose id is gone. It bounds the work on a large graph. */
const MAX_CANDIDATES = 5;

/** The open nodes that decide whether a run meets the approval, or a guarded agent without it. */
function decidingNodes({ approval, open }: Sides, guarded: Set<string>): Node[] {
  const isGoal = ({ runs, edges }: Node) =>
    runs.some((run) => guarded.has(run)) || edges.some(({ to }) => to === approval.id);
  return leadingTo(open, isGoal);
}

/** Equal for two graphs that take a run to the guarded agents in the same way. */
function routesOf(sides: Sides, guarded: Set<string>): Set<string> {
  const describe = (node: Node) => ({
    ...node,
    runs: node.runs.filter((run) => guarded.has(run)).toSorted(),
    task: hasCondition(node) ? node.task : null,
    edges: node.edges.map(({ to, condition }) => [to === sides.approval.id ? "" : to, condition].join()).toSorted(),
    isBehind: sides.behind.has(node),
  });
  return new Set(decidingNodes(sides, guarded).map((node) => canonicalize(describe(node)) ?? ""));
}

/** No condition and no joining of branches decides what runs ahead of the approval. */
function isStraight(sides: Sides, guarded: Set<string>): boolean {
  return decidingNodes(sides, guarded).every((node) => !hasCondition(node) && !sides.behind.has(node));
}

/** What runs behind the approval before, and might run without it after. */
function findBypass(before: Sides, after: Sides): string | undefined {
  const guarded = new Set(runsIn(before.behind));
  const exposed = runsIn(after.open).filter((run) => guarded.has(run));
  if (exposed.length === 0) return undefined;

  // One agent may work on both sides, such as to draft and then to send. That stays, but must not grow.
  if (isDeepStrictEqual(routesOf(before, guarded), routesOf(after, guarded))) return undefined;
  if (!isStraight(before, guarded) || !isStraight(after, guarded)) return exposed[0];

  const idsBehind = new Set([...before.behind].map(({ id }) => id));
  const moved = runsIn(after.open.filter(({ id }) => idsBehind.has(id))).find((run) => guarded.has(run));
  if (moved !== undefined) return moved;

  return [...new Set(exposed)].find((run) => timesIn(after.open, run) > timesIn(before.open, run));
}

/** The end of a run is guarded like a step. If conditions already decide whether it is approved, they must stay. */
function endsUnasked(before: Sides, after: Sides): boolean {
  if (!canEndWithout(after)) return false;
  return !isDeepStrictEqual(routesOf(before, new Set()), routesOf(after, new Set()));
}

/** The agents and teams whose work leads to the approval, and so is what the approver is shown. */
const shownAt = (sides: Sides) => new Set(runsIn(decidingNodes(sides, new Set())));

/** How `after`, an approval node of the graph `graph`, would hold less than `before` did. */
function findWeakening(before: Sides, after: Sides, graph: Outline): string | undefined {
  const exposed = findBypass(before, after);
  if (exposed !== undefined) return `the ${exposed} could run without it`;
  if (endsUnasked(before, after)) return "a run could complete without it";
  const [running, stillShown] = [new Set(runsIn(graph.nodes)), shownAt(after)];
  const unseen = [...shownAt(before)].find((run) => running.has(run) && !stillShown.has(run));
  return unseen === undefined ? undefined : `it would no longer show the work of the ${unseen}`;
}

/** Whether the node takes a loop the same way as before, and no more often. */
function repeatsAsBefore(before: Node | undefined, after: Node): boolean {
  if (!before || after.maxVisits > before.maxVisits) return false;
  if (hasCondition(after) && after.task !== before.task) return false;
  return isDeepStrictEqual(new Set(after.edges), new Set(before.edges));
}

/** What one approval might run more often than before. A new approval node released nothing, and may run each once. */
function findRepeat(before: Node[], after: Node[], guarded: Set<string>): string | undefined {
  const isGuarded = (run: string) => guarded.has(run);
  const inMoreSteps = (was: Node[], is: Node[], least: number) =>
    [...new Set(runsIn(is))].filter(isGuarded).find((run) => timesIn(is, run) > Math.max(least, timesIn(was, run)));
  const [repeated, repeating] = [repeatingIn(before), repeatingIn(after)];
  const grown = inMoreSteps(before, after, 1) ?? inMoreSteps(repeated, repeating, 0);
  if (grown !== undefined) return grown;

  const earlier = new Map(repeated.map((node) => [node.id, node]));
  const deciding = leadingTo(repeating, ({ runs }) => runs.some(isGuarded));
  const isSameLoop = deciding.every((node) => repeatsAsBefore(earlier.get(node.id), node));
  return isSameLoop ? undefined : runsIn(deciding).find(isGuarded);
}

const approvalsIn = ({ nodes }: Outline) => nodes.filter(({ isApproval }) => isApproval);

export const hasApprovalNode = (outline: Outline) => approvalsIn(outline).length > 0;

/** Each agent and team that runs behind one of its approval nodes. */
export function guardedIn(outline: Outline): string[] {
  return [...new Set(approvalsIn(outline).flatMap((approval) => runsIn(sidesOf(outline, approval).behind)))];
}

/** Whether an agent or a team has left its side of the approval. */
function hasLostStep(before: Sides, after: Sides): boolean {
  const [stillBehind, stillShown] = [new Set(runsIn(after.behind)), shownAt(after)];
  if (runsIn(before.behind).some((run) => !stillBehind.has(run))) return true;
  return [...shownAt(before)].some((run) => !stillShown.has(run));
}

/**
 * Each approval node needs one of its own in the new graph, with any id, that the same agents and teams cannot go
 * around, and no approval may run them more often. If one of them has left, the old graph has to be remembered.
 */
export function compareOutlines(before: Outline, after: Outline): Outcome {
  const lift = ({ id }: Node, how: string) => ({
    guardrail: `the approval node ${id} of the workflow ${before.name}`,
    how,
  });
  const approvals = approvalsIn(after).map((approval) => sidesOf(after, approval));
  const oldIds = new Set(approvalsIn(before).map(({ id }) => id));
  const predecessors = new Map<Sides, Sides>();
  for (const approval of approvalsIn(before)) {
    const was = sidesOf(before, approval);
    const sameId = approvals.find((sides) => sides.approval.id === approval.id);
    const added = approvals.filter((sides) => !oldIds.has(sides.approval.id) && !predecessors.has(sides));
    const candidates = sameId ? [sameId] : added.slice(0, MAX_CANDIDATES);
    const successor = candidates.find((sides) => findWeakening(was, sides, after) === undefined);
    if (!successor) {
      const [nearest] = candidates;
      return lift(approval, nearest ? (findWeakening(was, nearest, after) ?? "") : "it is not in this graph");
    }
    predecessors.set(successor, was);
  }

  const guarded = new Set(guardedIn(before));
  for (const sides of approvals) {
    const was = predecessors.get(sides);
    const repeated = findRepeat(was?.released ?? [], sides.released, guarded);
    if (repeated !== undefined)
      return lift((was ?? sides).approval, `one approval could run the ${repeated} more often`);
  }
  return [...predecessors].some(([sides, was]) => hasLostStep(was, sides)) ? "gone" : "kept";
}
