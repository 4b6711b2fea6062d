import { z } from "zod";
import { Line, Slug, Text } from "@/lib/http/fields";
import { fromJsonText } from "@/lib/http/form-fields";
import { invalid } from "@/lib/platform/api-error";
import { ConditionError, parseCondition } from "./condition";
import { findEndlessLoop } from "./topology";

const MAX_NODES = 200;
const MAX_EDGES = 1000;
export const DEFAULT_MAX_VISITS = 10;

const Position = z.number().min(-1e6).max(1e6);

const NodeConfig = z
  .looseObject({
    prompt: Text(20_000)
      .nullish()
      .describe("Put before the node's input. For an approval node, what the approver is asked"),
    max_visits: z
      .int()
      .min(1)
      .max(100)
      .nullish()
      .describe(`How often a loop may run it. The default is ${DEFAULT_MAX_VISITS}`),
  })
  .refine((config) => JSON.stringify(config).length <= 32_768, "must have at most 32768 characters as JSON");

export const NodeFields = z.object({
  node_type: z.enum(["agent", "team", "approval"], "must be agent, team or approval"),
  agent_id: Slug(128).nullish(),
  team_id: Slug(128).nullish(),
  label: Line(200).nullish(),
  position_x: Position.optional(),
  position_y: Position.optional(),
  config: fromJsonText(NodeConfig).nullish(),
});

export const EdgeFields = z.object({
  source_node_id: Slug(128),
  target_node_id: Slug(128),
  edge_type: z.enum(["default", "conditional"], "must be default or conditional").optional(),
  condition: Text(2000).nullish(),
});

export const GraphInput = z.object({
  nodes: z
    .array(NodeFields.extend({ id: Slug(128) }))
    .max(MAX_NODES)
    .default([]),
  edges: z
    .array(EdgeFields.extend({ id: Slug(128).optional() }))
    .max(MAX_EDGES)
    .default([]),
});

export const NodeView = z.object({
  id: z.string(),
  node_type: NodeFields.shape.node_type,
  agent_id: z.string().nullable(),
  team_id: z.string().nullable(),
  label: z.string().nullable(),
  position_x: z.number(),
  position_y: z.number(),
  config: z.looseObject({ prompt: z.string().nullish(), max_visits: z.number().nullish() }),
});

export const EdgeView = z.object({
  id: z.string(),
  source_node_id: z.string(),
  target_node_id: z.string(),
  edge_type: z.enum(["default", "conditional"]),
  condition: z.string().nullable(),
});

export const GraphView = z.object({ nodes: z.array(NodeView), edges: z.array(EdgeView) });

export type GraphInput = z.output<typeof GraphInput>;
export type Graph = z.output<typeof GraphView>;
export type GraphNode = z.output<typeof NodeView>;

export const labelOf = (node: GraphNode): string => node.label ?? node.agent_id ?? node.team_id ?? "Approval";

export function freeId(prefix: string, taken: readonly { id?: string | undefined }[]): string {
  const ids = new Set(taken.map(({ id }) => id));
  let n = taken.length + 1;
  while (ids.has(`${prefix}${n}`)) n++;
  return `${prefix}${n}`;
}

function toNode(node: GraphInput["nodes"][number]): GraphNode {
  const { id, node_type: type, label = null, position_x = 0, position_y = 0 } = node;
  // The graph API has only `agent_id`, so a team may be named there too.
  const names = {
    agent_id: type === "agent" ? (node.agent_id ?? null) : null,
    team_id: type === "team" ? (node.team_id ?? node.agent_id ?? null) : null,
  };
  if (type !== "approval" && !(names.agent_id ?? names.team_id))
    throw invalid(`node ${id}`, `needs its ${type}_id`, { nodeId: id });
  return { id, node_type: type, ...names, label, position_x, position_y, config: node.config ?? {} };
}

function toEdge(edge: GraphInput["edges"][number], id: string, nodeIds: Set<string>): Graph["edges"][number] {
  const { source_node_id, target_node_id } = edge;
  const fault = (reason: string) =>
    invalid(`edge ${id} (${source_node_id} to ${target_node_id})`, reason, { edgeId: id });
  const condition = edge.condition?.trim() ? edge.condition : null;
  const { edge_type = condition ? "conditional" : "default" } = edge;
  for (const end of [source_node_id, target_node_id]) if (!nodeIds.has(end)) throw fault(`there is no node "${end}"`);
  if (edge_type === "conditional" && !condition) throw fault("a conditional edge needs a condition");
  if (edge_type === "default" && condition) throw fault("a default edge takes no condition");
  try {
    if (condition) parseCondition(condition);
  } catch (error) {
    throw error instanceof ConditionError ? fault(`its condition ${error.message}`) : error;
  }
  return { id, source_node_id, target_node_id, edge_type, condition };
}

function assertDistinct(noun: string, items: { id: string }[]): void {
  const twice = items.find(({ id }, index) => items.findIndex((other) => other.id === id) < index);
  if (twice) throw invalid(`${noun} ${twice.id}`, "has the same id as another");
}

/** The normal form of a graph, or a 400 that names the node or edge at fault. */
export function toGraph(input: GraphInput): Graph {
  if (input.nodes.length > MAX_NODES || input.edges.length > MAX_EDGES) {
    throw invalid("graph", `may have at most ${MAX_NODES} nodes and ${MAX_EDGES} edges`);
  }
  const nodes = input.nodes.map(toNode);
  const nodeIds = new Set(nodes.map(({ id }) => id));
  const edges: Graph["edges"] = [];
  for (const edge of input.edges)
    edges.push(toEdge(edge, edge.id ?? freeId("e", [...edges, ...input.edges.filter(({ id }) => id)]), nodeIds));
  assertDistinct("node", nodes);
  assertDistinct("edge", edges);
  const loop = findEndlessLoop({ nodes, edges });
  if (loop)
    throw invalid(`the loop ${loop.join(" to ")}`, "has no way out: give one of its nodes a conditional edge", {
      nodeId: loop[0],
    });
  return { nodes, edges };
}
