// A workflow's graph as its approval nodes divide it. It does no I/O.
import { z } from "zod";

const Node = z.object({
  id: z.string(),
  isApproval: z.boolean(),
  isStart: z.boolean(),
  /** Such as `agent billing`. A team's node also runs each of its members. */
  runs: z.array(z.string()),
  /** A digest of whom it asks and with which prompt. Its conditions read what comes of that. */
  task: z.string(),
  maxVisits: z.number(),
  /** Each condition is a digest too. */
  edges: z.array(z.object({ to: z.string(), condition: z.string().nullable() })),
});
export type Node = z.output<typeof Node>;

/** All of a workflow that decides what runs without an approval. */
export const Outline = z.object({ name: z.string(), nodes: z.array(Node) });
export type Outline = z.output<typeof Outline>;

export const runsIn = (nodes: Iterable<Node>) => [...nodes].flatMap(({ runs }) => runs);
export const timesIn = (nodes: Iterable<Node>, run: string) => runsIn(nodes).filter((other) => other === run).length;
export const hasCondition = ({ edges }: Node) => edges.some(({ condition }) => condition !== null);

/** The nodes in `from`, and all of `among` that they lead to. */
function reachable(among: readonly Node[], from: readonly Node[]): Set<Node> {
  const byId = new Map(among.map((node) => [node.id, node]));
  const found = new Set(from);
  for (const { edges } of found) for (const node of edges.flatMap(({ to }) => byId.get(to) ?? [])) found.add(node);
  return found;
}

/** Node id → those of `among` that have an edge to it. */
function sourcesIn(among: readonly Node[]): Map<string, Node[]> {
  const sources = new Map(among.map(({ id }) => [id, [] as Node[]]));
  for (const node of among) for (const { to } of node.edges) sources.get(to)?.push(node);
  return sources;
}

/** The goals in `among`, and all of `among` that lead to one. */
export function leadingTo(among: readonly Node[], isGoal: (node: Node) => boolean): Node[] {
  const sources = sourcesIn(among);
  const found = new Set(among.filter(isGoal));
  for (const { id } of found) for (const source of sources.get(id) ?? []) found.add(source);
  return [...found];
}

/** Those of `among` that are in a loop or come after one, and so may run more than once. */
export function repeatingIn(among: readonly Node[]): Node[] {
  const byId = new Map(among.map((node) => [node.id, node]));
  const sources = sourcesIn(among);
  const once = new Set<Node>();
  const followsOnlyOnce = ({ id }: Node) => (sources.get(id) ?? []).every((source) => once.has(source));
  for (const node of among.filter(followsOnlyOnce)) once.add(node);
  for (const { edges } of once) {
    for (const next of edges.flatMap(({ to }) => byId.get(to) ?? [])) if (followsOnlyOnce(next)) once.add(next);
  }
  return among.filter((node) => !once.has(node));
}

/** A graph as one of its approval nodes divides it. A node can be on both sides. */
export interface Sides {
  readonly approval: Node;
  /** The nodes that the approval leads to. */
  readonly behind: Set<Node>;
  /** Those of them that run before anybody is asked again. */
  readonly released: Node[];
  /** The nodes that a run can reach without it. */
  readonly open: Node[];
}

export function sidesOf({ nodes }: Outline, approval: Node): Sides {
  const others = nodes.filter((node) => node !== approval);
  const starts = others.filter(({ isStart }) => isStart);
  const steps = nodes.filter(({ isApproval }) => !isApproval);
  return {
    approval,
    behind: reachable(others, [approval]),
    released: [...reachable(steps, [approval])].filter((node) => node !== approval),
    open: [...reachable(others, starts)],
  };
}

/** Whether a run might complete without having met the approval. Any of a node's conditions may hold, or none. */
export function canEndWithout({ approval, open }: Sides): boolean {
  if (approval.isStart) return false;
  const avoiding = new Set<string>();
  function canAvoid({ edges }: Node): boolean {
    const byCondition = edges.some(({ to, condition }) => condition !== null && avoiding.has(to));
    // The default edges are all taken together, and a node that has none can be the last.
    const byDefault = edges.every(({ to, condition }) => condition !== null || avoiding.has(to));
    return byCondition || byDefault;
  }
  const sources = sourcesIn(open);
  const waiting = [...open];
  for (const node of waiting) {
    if (avoiding.has(node.id) || !canAvoid(node)) continue;
    avoiding.add(node.id);
    waiting.push(...(sources.get(node.id) ?? []));
  }
  return open.every(({ id, isStart }) => !isStart || avoiding.has(id));
}
