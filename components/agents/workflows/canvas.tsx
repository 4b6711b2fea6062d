import "@xyflow/react/dist/style.css";
import "./canvas.css";
import { Background, Controls, MarkerType, ReactFlow, useReactFlow, useViewportStore } from "@xyflow/react";
import clsx from "clsx";
import { useEffect, useEffectEvent, useState, type DragEvent } from "react";
import type { Run, RunStatus } from "../chat/run";
import type { Fault } from "./fault";
import { KINDS, nameOf, NODE_SIZE, type Kind, type StepEdge, type StepNode } from "./graph";
import { DRAGGED_KIND } from "./palette";
import { EdgeShape, Marks, NodeShape } from "./shapes";
import type { Editing } from "./use-drawing";

const NODE_TYPES = { step: NodeShape };
const EDGE_TYPES = { default: EdgeShape };
const DELETE_KEYS = ["Backspace", "Delete"];
const ARROW = {
  type: MarkerType.ArrowClosed,
  color: "var(--muted)",
  markerUnits: "userSpaceOnUse",
  width: 26,
  height: 26,
};
const MAX_LABEL = 28;
export const FIT = { maxZoom: 1, padding: { x: "80px", y: "56px" } } as const;

function shorten(condition: string | null | undefined): string | undefined {
  if (typeof condition !== "string") return undefined;
  const text = condition.replace(/^output /, "") || "no condition yet";
  return text.length > MAX_LABEL ? `${text.slice(0, MAX_LABEL)}…` : text;
}

interface Props {
  editing: Editing;
  readOnly: boolean;
  fault: Fault | undefined;
  /** The run whose progress is shown. */
  run: Run | undefined;
  onPick: () => void;
}

export function Canvas({ editing, readOnly, fault, run, onPick }: Props) {
  const { nodes, edges, setDrawing } = editing;
  const { screenToFlowPosition, fitView } = useReactFlow();
  const names = new Map(nodes.map((node) => [node.id, nameOf(node)]));
  const marks = new Map<string, RunStatus | "fault">(
    Object.values(run?.steps ?? {}).map(({ nodeId, status }) => [nodeId, status]),
  );
  for (const id of fault?.nodeIds ?? []) marks.set(id, "fault");

  function dress(edge: StepEdge): StepEdge {
    const [isFaulty, isTaken] = [fault?.edgeId === edge.id, run?.seen?.edgeIds.includes(edge.id)];
    return {
      ...edge,
      label: shorten(edge.data?.condition),
      markerEnd: ARROW,
      className: clsx(isFaulty && "faulty", isTaken && "taken"),
      ariaLabel: clsx(
        `Edge from ${names.get(edge.source) ?? ""} to ${names.get(edge.target) ?? ""}`,
        isFaulty && "(at fault)",
        isTaken && "(taken)",
      ),
    };
  }

  function drop(event: DragEvent) {
    const kind = event.dataTransfer.getData(DRAGGED_KIND);
    if (!(kind in KINDS)) return;
    event.preventDefault();
    const { x, y } = screenToFlowPosition({ x: event.clientX, y: event.clientY });
    editing.addNode(kind as Kind, { x: x - NODE_SIZE.width / 2, y: y - NODE_SIZE.height / 2 });
    onPick();
  }

  const hasNodes = nodes.length > 0;
  // A phone that is turned would otherwise leave the graph out of sight.
  const width = useViewportStore((viewport) => viewport.width);
  const refit = useEffectEvent(() => {
    if (hasNodes) void fitView(FIT);
  });
  useEffect(() => refit(), [width]);

  // Only at first: on an empty canvas, a fit would wait for the first node and pull it from where it was dropped.
  const [startsFitted] = useState(hasNodes);
  return (
    <Marks value={marks}>
      <ReactFlow<StepNode, StepEdge>
        aria-label="Graph"
        nodes={nodes.map((node) => ({ ...node, type: "step", ariaLabel: `Node ${nameOf(node)}` }))}
        edges={edges.map(dress)}
        nodeTypes={NODE_TYPES}
        edgeTypes={EDGE_TYPES}
        onNodesChange={(changes) => setDrawing((now) => ({ ...now, nodes: changes.applyTo(now.nodes) }))}
        onEdgesChange={(changes) => setDrawing((now) => ({ ...now, edges: changes.applyTo(now.edges) }))}
        onConnect={({ source, target }) => {
          editing.connect(source, target);
          onPick();
        }}
        onNodeClick={onPick}
        onEdgeClick={onPick}
        onDragOver={(event) => {
          if (event.dataTransfer.types.includes(DRAGGED_KIND)) event.preventDefault();
        }}
        onDrop={drop}
        nodesDraggable={!readOnly}
        nodesConnectable={!readOnly}
        deleteKeyCode={readOnly ? null : DELETE_KEYS}
        zoomOnScroll={false}
        preventScrolling={false}
        minZoom={0.2}
        fitView={startsFitted}
        fitViewOptions={FIT}
      >
        <Background gap={20} />
        <Controls showInteractive={false} fitViewOptions={FIT} />
      </ReactFlow>
      {!hasNodes && (
        <p className="pointer-events-none absolute inset-0 m-auto h-fit max-w-72 text-center text-muted">
          Drag an agent, a team or an approval here, or press one to add it. Then drag from the dot under a node to the
          dot on top of the next.
        </p>
      )}
    </Marks>
  );
}
