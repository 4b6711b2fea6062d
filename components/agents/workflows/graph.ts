import type { Edge, Node, XYPosition } from "@xyflow/react";
import { Bot, Network, UserCheck } from "lucide-react";
import type { Item } from "@/components/api/client";

type Workflow = Item<"GET /workflows/:id">;
export type Graph = Workflow["graph"];
export type Kind = Graph["nodes"][number]["node_type"];

export type StepNode = Node<{
  kind: Kind;
  /** The agent or the team. */
  runs: string;
  label: string;
  config: Graph["nodes"][number]["config"];
}>;

/** A default edge has no condition. A conditional one has an empty one until it is typed. */
export type StepEdge = Edge<{ condition: string | null }>;

export interface Drawing {
  nodes: StepNode[];
  edges: StepEdge[];
}

export const KINDS = {
  agent: { title: "Agent", icon: Bot },
  team: { title: "Team", icon: Network },
  approval: { title: "Approval", icon: UserCheck },
};

export const NODE_SIZE = { width: 192, height: 60 };

export const nameOf = ({ data }: Pick<StepNode, "data">) => data.label || data.runs || KINDS[data.kind].title;

export function drawingOf({ nodes, edges }: Graph): Drawing {
  // A graph that was made through the API may have no positions.
  const isUnplaced = nodes.length > 1 && nodes.every((node) => node.position_x === 0 && node.position_y === 0);
  return {
    nodes: nodes.map((node, index) => ({
      id: node.id,
      position: { x: node.position_x, y: isUnplaced ? index * 2 * NODE_SIZE.height : node.position_y },
      data: {
        kind: node.node_type,
        runs: node.agent_id ?? node.team_id ?? "",
        label: node.label ?? "",
        config: node.config,
      },
    })),
    edges: edges.map(({ id, source_node_id: source, target_node_id: target, condition }) => ({
      id,
      source,
      target,
      data: { condition },
    })),
  };
}

/** Equal drawings give equal JSON, which is how unsaved changes are found. */
export function graphOf({ nodes, edges }: Drawing): Graph {
  return {
    nodes: nodes.map(
      ({
        id,
        position,
        data: {
          kind,
          runs,
          label,
          config: { prompt, max_visits, ...others },
        },
      }) => ({
        id,
        node_type: kind,
        agent_id: kind === "agent" && runs ? runs : null,
        team_id: kind === "team" && runs ? runs : null,
        label: label.trim() || null,
        position_x: Math.round(position.x),
        position_y: Math.round(position.y),
        config: { prompt: prompt?.trim() ? prompt : undefined, max_visits: max_visits ?? undefined, ...others },
      }),
    ),
    edges: edges.map(({ id, source, target, data }) => ({
      id,
      source_node_id: source,
      target_node_id: target,
      edge_type: typeof data?.condition === "string" ? "conditional" : "default",
      condition: data?.condition ?? null,
    })),
  };
}

export function freeId(prefix: string, taken: readonly { id: string }[]): string {
  let n = taken.length + 1;
  while (taken.some(({ id }) => id === `${prefix}${n}`)) n++;
  return `${prefix}${n}`;
}

export function placeUnder(nodes: readonly StepNode[]): XYPosition {
  const lowest = nodes.map(({ position }) => position).toSorted((a, b) => b.y - a.y)[0];
  return lowest ? { x: lowest.x, y: lowest.y + 2 * NODE_SIZE.height } : { x: 0, y: 0 };
}
