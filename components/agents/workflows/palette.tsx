import { Button } from "@/components/ui/button";
import { KINDS, type Kind } from "./graph";

export const DRAGGED_KIND = "application/x-ambit-node";

export function Palette({ blocked, onAdd }: { blocked: string | undefined; onAdd: (kind: Kind) => void }) {
  return (
    <div role="group" aria-label="Palette" className="flex flex-wrap gap-1.5">
      {Object.entries(KINDS).map(([kind, { title, icon: Icon }]) => (
        <Button
          key={kind}
          aria-label={`Add ${kind} node`}
          blocked={blocked}
          draggable={!blocked}
          onDragStart={({ dataTransfer }) => dataTransfer.setData(DRAGGED_KIND, kind)}
          onClick={() => onAdd(kind as Kind)}
          className="cursor-grab"
        >
          <Icon /> {title}
        </Button>
      ))}
    </div>
  );
}
