import type { Graph } from "./graph";

type Edge = Graph["edges"][number];

/**
 * The edges that close a loop, each with the path that it closes. The search starts at the nodes that nothing leads to,
 * and then at the earliest node left, which is how a workflow that begins with a loop gets its first node.
 */
function backEdges({ nodes, edges }: Graph): Map<Edge, string[]> {
  const found = new Map<Edge, string[]>();
  const seen = new Set<string>();
  function visit(id: string, above: string[]): void {
    if (seen.has(id)) return;
    seen.add(id);
    const path = [...above, id];
    for (const edge of edges.filter(({ source_node_id: source }) => source === id)) {
      const at = path.indexOf(edge.target_node_id);
      if (at === -1) visit(edge.target_node_id, path);
      else found.set(edge, [...path.slice(at), edge.target_node_id]);
    }
  }
  const targets = new Set(edges.map(({ target_node_id: target }) => target));
  for (const { id } of [...nodes.filter(({ id }) => !targets.has(id)), ...nodes]) visit(id, []);
  return found;
}

/** Finds a loop in which no node has a conditional edge, and which would therefore never end. */
export function findEndlessLoop({ nodes, edges }: Graph): string[] | undefined {
  const choosing = new Set(
    edges.filter(({ condition }) => condition !== null).map(({ source_node_id: source }) => source),
  );
  const [loop] = backEdges({
    nodes,
    edges: edges.filter(({ source_node_id: source }) => !choosing.has(source)),
  }).values();
  return loop;
}

/** Node id → the nodes that can lead to it without going round a loop. Those with none are where a run starts. */
export function ancestorsIn(graph: Graph): Map<string, Set<string>> {
  const back = backEdges(graph);
  const forward = graph.edges.filter((edge) => !back.has(edge));
  const ancestors = new Map<string, Set<string>>();
  function of(id: string): Set<string> {
    const known = ancestors.get(id);
    if (known) return known;
    const parents = forward
      .filter(({ target_node_id: target }) => target === id)
      .map(({ source_node_id: source }) => source);
    const all = new Set(parents.flatMap((parent) => [parent, ...of(parent)]));
    ancestors.set(id, all);
    return all;
  }
  for (const { id } of graph.nodes) of(id);
  return ancestors;
}
