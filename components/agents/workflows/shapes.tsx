import { BaseEdge, getSmoothStepPath, Handle, Position, type EdgeProps, type NodeProps } from "@xyflow/react";
import clsx from "clsx";
import { createContext, use } from "react";
import { Badge } from "@/components/ui/badge";
import type { RunStatus } from "../chat/run";
import { StatusBadge } from "../chat/run-status";
import { KINDS, nameOf, NODE_SIZE, type StepEdge, type StepNode } from "./graph";

/** Node id → what there is to say of it, which is no part of the graph. */
export const Marks = createContext<ReadonlyMap<string, RunStatus | "fault">>(new Map());

const BORDERS: Partial<Record<string, string>> = {
  RUNNING: "border-accent",
  PAUSED: "border-warn",
  COMPLETED: "border-good",
  ERROR: "border-bad",
  fault: "border-bad",
};

export function NodeShape({ id, data, selected, isConnectable }: NodeProps<StepNode>) {
  const mark = use(Marks).get(id);
  const { title, icon: Icon } = KINDS[data.kind];
  return (
    <div
      style={NODE_SIZE}
      className={clsx(
        "flex items-center gap-2.5 rounded-lg border bg-surface px-3 shadow-sm",
        BORDERS[mark ?? ""] ?? "border-edge",
        selected && "ring-2 ring-accent",
      )}
    >
      <Handle type="target" position={Position.Top} isConnectable={isConnectable} />
      <Icon className="text-muted" />
      <div className="min-w-0">
        <p className="truncate font-medium">{nameOf({ data })}</p>
        <p className="truncate text-xs text-muted">
          {title}
          {data.kind !== "approval" && ` · ${data.runs || "not chosen"}`}
        </p>
      </div>
      {mark && (
        <span className="absolute -top-3 right-1.5">
          {mark === "fault" ? <Badge tone="bad">Fix this</Badge> : <StatusBadge status={mark} />}
        </span>
      )}
      <Handle type="source" position={Position.Bottom} isConnectable={isConnectable} />
    </div>
  );
}

export function EdgeShape({ sourceX, sourceY, targetX, targetY, label, markerEnd }: EdgeProps<StepEdge>) {
  // An edge that leads back goes around the nodes, where it would otherwise hide behind them.
  const goesBack = targetY < sourceY && Math.abs(sourceX - targetX) < NODE_SIZE.width * 1.25;
  const centerX = goesBack ? Math.max(sourceX, targetX) + NODE_SIZE.width / 2 + 24 : undefined;
  const [path, labelX, labelY] = getSmoothStepPath({ sourceX, sourceY, targetX, targetY, centerX, borderRadius: 12 });
  return <BaseEdge {...{ path, label, labelX, labelY, markerEnd }} labelBgPadding={[6, 3]} labelBgBorderRadius={4} />;
}
