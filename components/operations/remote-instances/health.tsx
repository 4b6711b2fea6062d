import { call, type Item, type RouteId } from "@/components/api/client";
import { isSame } from "@/components/api/merge";
import { useHealthChecks } from "@/components/shared/use-health-checks";
import { Badge, Notice, type Tone } from "@/components/ui/badge";

export type Instance = Item<"GET /v1/os">;

const STATUSES: Record<Instance["health"]["status"], [Tone, string]> = {
  healthy: ["good", "Healthy"],
  untrusting: ["warn", "Does not trust Ambit"],
  unreachable: ["bad", "Unreachable"],
};

/** Keeps the health of these instances current while they are shown. */
export function useInstanceChecks(shownBy: RouteId, instances: readonly Instance[] | undefined): void {
  useHealthChecks(shownBy, instances, async ({ id, health }) => {
    const { data } = await call("POST /v1/os/:id/check", { params: { id } });
    return !isSame({ ...data.health, checkedAt: null }, { ...health, checkedAt: null });
  });
}

export function HealthBadges({ health }: Pick<Instance, "health">) {
  const [tone, text] = STATUSES[health.status];
  return (
    <span className="inline-flex flex-wrap gap-1 tracking-normal">
      <Badge tone={tone}>{text}</Badge>
      {health.answersWithoutToken && <Badge tone="bad">Open to anybody</Badge>}
    </span>
  );
}

/** What is wrong, and what to do about it. */
export function HealthNotices({ instance: { health, audience } }: { instance: Instance }) {
  return (
    <>
      {health.answersWithoutToken && (
        <Notice tone="bad">
          <p className="font-semibold">This instance answers without a token.</p>
          Whoever can reach its URL can run its agents and read its data, whatever your roles and keys say. Add the
          set-up code below, restart it, and press Check now.
        </Notice>
      )}
      {health.status === "untrusting" && (
        <Notice tone="warn">
          <p className="font-semibold">It is running, but refuses Ambit's token.</p>
          Add the set-up code below, restart it, and press Check now. If the code is there already, see that it has this
          public key, that the instance's id is <code>{audience}</code>, and that its clock is right. {health.failure}.
        </Notice>
      )}
      {health.status === "unreachable" && (
        <Notice tone="bad">
          <p className="font-semibold">Ambit cannot reach it, and keeps trying.</p>
          {health.failure}
        </Notice>
      )}
    </>
  );
}
