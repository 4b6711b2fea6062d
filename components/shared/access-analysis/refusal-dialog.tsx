import { useApi } from "@/components/api/hooks";
import { counted } from "@/components/ui/amounts";
import { Notice } from "@/components/ui/badge";
import { InfoDialog } from "@/components/ui/dialog";
import { Pending } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { ACTOR_KINDS } from "../actor";
import { Explanation } from "./explanation";

export function RefusalDialog({ id, onClose }: { id: string; onClose: () => void }) {
  const { data, error } = useApi("GET /v1/audit/decisions/:id/explanation", { params: { id } });
  const { recorded, now } = data?.data ?? {};
  return (
    <InfoDialog
      title="Why it was refused"
      description="What was decided then, and how the same scopes stand today."
      onClose={onClose}
    >
      {recorded ? (
        <div tabIndex={0} role="group" aria-label="Explanation" className="grid grid-cols-1 gap-3 outline-none">
          <div className="rounded-md border bg-canvas p-3 wrap-anywhere">
            <code className="font-medium">{recorded.route}</code>
            <p>{recorded.reason}</p>
            <p className="text-xs text-muted">
              {ACTOR_KINDS[recorded.actor.type]} {recorded.actor.name} · {counted(recorded.count, "time")} ·{" "}
              <Time at={recorded.lastAt} />
            </p>
          </div>
          <h3 className="font-semibold">Today</h3>
          {now ? (
            <Explanation explained={now} />
          ) : (
            <Notice>There is nothing to ask again: the caller is gone, or no scope was in question.</Notice>
          )}
        </div>
      ) : (
        <Pending error={error} />
      )}
    </InfoDialog>
  );
}
