import type { XYPosition } from "@xyflow/react";
import { useEffect, useState } from "react";
import { drawingOf, freeId, graphOf, placeUnder, type Drawing, type Kind, type StepNode, type Workflow } from "./graph";

export type Editing = ReturnType<typeof useDrawing>;

const textOf = (drawing: Drawing) => JSON.stringify(graphOf(drawing));

function selecting({ nodes, edges }: Drawing, nodeId: string | undefined, edgeId?: string): Drawing {
  return {
    nodes: nodes.map((node) => ({ ...node, selected: node.id === nodeId })),
    edges: edges.map((edge) => ({ ...edge, selected: edge.id === edgeId })),
  };
}

/** By workflow. Leaving for another page of the console asks nothing, so changes wait here for the return. */
const unsaved = new Map<string, Drawing>();

/** The graph as it is being edited. It follows the saved one for as long as it has no changes of its own. */
export function useDrawing({ graph: saved, metadata: { uuid } }: Workflow) {
  const [drawing, setDrawing] = useState(() => unsaved.get(uuid) ?? drawingOf(saved));
  const savedText = textOf(drawingOf(saved));
  const text = textOf(drawing);
  const isChanged = text !== savedText;

  function discard() {
    const { nodes, edges } = drawingOf(saved);
    // React Flow keeps a node's measured size on the node.
    setDrawing({ nodes: nodes.map((node) => ({ ...drawing.nodes.find(({ id }) => id === node.id), ...node })), edges });
  }

  const [followed, setFollowed] = useState(savedText);
  if (followed !== savedText) {
    setFollowed(savedText);
    if (text === followed) discard();
  }

  useEffect(() => {
    if (isChanged) unsaved.set(uuid, drawing);
    else unsaved.delete(uuid);
  }, [uuid, isChanged, drawing]);

  useEffect(() => {
    if (!isChanged) return;
    const warn = (event: Event) => event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [isChanged]);

  return {
    ...drawing,
    isChanged,
    discard,
    setDrawing,
    select: (nodeId: string | undefined, edgeId?: string) => setDrawing((now) => selecting(now, nodeId, edgeId)),
    addNode: (kind: Kind, position?: XYPosition) =>
      setDrawing(({ nodes, edges }) => {
        const node = {
          id: freeId("n", nodes),
          position: position ?? placeUnder(nodes),
          data: { kind, runs: "", label: "", config: {} },
        };
        return selecting({ nodes: [...nodes, node], edges }, node.id);
      }),
    connect: (source: string, target: string) =>
      setDrawing(({ nodes, edges }) => {
        const known = edges.find((edge) => edge.source === source && edge.target === target);
        const edge = known ?? { id: freeId("e", edges), source, target, data: { condition: null } };
        return selecting({ nodes, edges: known ? edges : [...edges, edge] }, undefined, edge.id);
      }),
    editNode: (id: string, change: Partial<StepNode["data"]>) =>
      setDrawing((now) => ({
        ...now,
        nodes: now.nodes.map((node) => (node.id === id ? { ...node, data: { ...node.data, ...change } } : node)),
      })),
    setCondition: (id: string, condition: string | null) =>
      setDrawing((now) => ({
        ...now,
        edges: now.edges.map((edge) => (edge.id === id ? { ...edge, data: { condition } } : edge)),
      })),
    removeNode: (id: string) =>
      setDrawing(({ nodes, edges }) => ({
        nodes: nodes.filter((node) => node.id !== id),
        edges: edges.filter(({ source, target }) => source !== id && target !== id),
      })),
    removeEdge: (id: string) => setDrawing((now) => ({ ...now, edges: now.edges.filter((edge) => edge.id !== id) })),
  };
}
