import { useEffect, useRef } from "react";
import { Notice } from "@/components/ui/badge";
import { EdgeInspector } from "./edge-inspector";
import type { Fault } from "./fault";
import { KINDS, nameOf } from "./graph";
import { NodeInspector } from "./node-inspector";
import type { Editing } from "./use-drawing";

function Rules() {
  return (
    <>
      <p className="text-muted">
        Select a node or an edge to edit it. By keyboard, Tab reaches each, Enter selects it, and the arrows move it.
      </p>
      <ul className="grid list-disc gap-2 pl-4">
        <li>A run starts at the nodes that nothing leads to. Each node's output is the input of the next.</li>
        <li>Every conditional edge that holds is taken. Default edges are taken only if none holds.</li>
        <li>Branches run in parallel, and a node waits for all those that lead to it.</li>
        <li>A loop needs a conditional edge, and fails the run when a node exceeds its max visits.</li>
      </ul>
    </>
  );
}

export function Inspector({
  editing,
  fault,
  blocked,
}: {
  editing: Editing;
  fault: Fault | undefined;
  blocked: string | undefined;
}) {
  const node = editing.nodes.find(({ selected }) => selected);
  const edge = node ? undefined : editing.edges.find(({ selected }) => selected);
  const nameAt = (id: string) =>
    editing.nodes
      .filter((one) => one.id === id)
      .map(nameOf)
      .join();
  const title = node
    ? `${KINDS[node.data.kind].title} node`
    : edge && `Edge from ${nameAt(edge.source)} to ${nameAt(edge.target)}`;
  const isFaulty = node ? fault?.nodeIds.includes(node.id) : edge && fault?.edgeId === edge.id;

  // Connect and Remove take away the very button that had the focus.
  const heading = useRef<HTMLHeadingElement>(null);
  const hadFocus = useRef(false);
  useEffect(() => {
    if (hadFocus.current && document.activeElement === document.body) heading.current?.focus();
    hadFocus.current = false;
  }, [node?.id, edge?.id]);

  return (
    <div
      role="group"
      aria-label="Inspector"
      className="grid grid-cols-1 gap-3 px-4 pb-4"
      onFocus={() => (hadFocus.current = true)}
    >
      <h2 ref={heading} tabIndex={-1} className="font-semibold wrap-anywhere outline-none">
        {title ?? "How a workflow runs"}
      </h2>
      {blocked && <Notice>{blocked}</Notice>}
      {isFaulty && fault && (
        <Notice tone="bad">
          <p className="first-letter:uppercase">{fault.reason}</p>
        </Notice>
      )}
      <fieldset disabled={blocked !== undefined} className="grid min-w-0 gap-3">
        {node && <NodeInspector key={node.id} node={node} editing={editing} />}
        {edge && <EdgeInspector key={edge.id} edge={edge} editing={editing} />}
        {!title && <Rules />}
      </fieldset>
    </div>
  );
}
