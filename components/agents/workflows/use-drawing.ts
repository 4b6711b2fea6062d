import type { XYPosition } from "@xyflow/react";
import { useCallback, useEffect, useMemo, useState } from "react";
import type { Snapshot } from "@/components/api/editable";
import { Writer } from "@/components/api/writer";
import { WORKFLOW } from "@/components/shared/editables";
import { drawingOf, freeId, graphOf, placeUnder, type Drawing, type Kind, type StepNode } from "./graph";

export type Editing = ReturnType<typeof useDrawing>;

export type SavedWorkflow = Snapshot<"GET /workflows/:id">;

const textOf = (drawing: Drawing) => JSON.stringify(graphOf(drawing));

function selecting({ nodes, edges }: Drawing, nodeId: string | undefined, edgeId?: string): Drawing {
  return {
    nodes: nodes.map((node) => ({ ...node, selected: node.id === nodeId })),
    edges: edges.map((edge) => ({ ...edge, selected: edge.id === edgeId })),
  };
}

/** By workflow. Leaving for another page of the console asks nothing, so changes wait here for the return. */
const unsaved = new Map<string, { drawing: Drawing; base: SavedWorkflow }>();

/** The graph as it is being edited. It follows the saved one for as long as it has no changes of its own. */
export function useDrawing(latest: SavedWorkflow) {
  const { uuid } = latest.saved.metadata;
  const [base, setBase] = useState(() => unsaved.get(uuid)?.base ?? latest);
  const [drawing, setDrawing] = useState(() => unsaved.get(uuid)?.drawing ?? drawingOf(latest.saved.graph));
  const isDrawn = ({ saved }: SavedWorkflow) => textOf(drawing) === textOf(drawingOf(saved.graph));
  const isChanged = !isDrawn(base);

  const restart = useCallback((from: SavedWorkflow) => {
    const { nodes, edges } = drawingOf(from.saved.graph);
    setBase(from);
    // React Flow keeps a node's measured size on the node.
    setDrawing((now) => ({
      nodes: nodes.map((node) => ({ ...now.nodes.find(({ id }) => id === node.id), ...node })),
      edges,
    }));
  }, []);
  const writer = useMemo(
    () => new Writer(WORKFLOW, { params: { id: base.saved.id } }, base, { restart, advance: setBase }),
    [base, restart],
  );

  const [followed, setFollowed] = useState(latest);
  if (followed !== latest) {
    setFollowed(latest);
    if (isDrawn(latest)) setBase(latest);
    else if (!isChanged) restart(latest);
  }

  useEffect(() => {
    if (isChanged) unsaved.set(uuid, { drawing, base });
    else unsaved.delete(uuid);
  }, [uuid, isChanged, drawing, base]);

  useEffect(() => {
    if (!isChanged) return;
    const warn = (event: Event) => event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [isChanged]);

  return {
    ...drawing,
    isChanged,
    writer,
    discard: () => restart(latest),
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
