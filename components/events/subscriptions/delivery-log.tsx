import { Send } from "lucide-react";
import { toast } from "sonner";
import { call, type Item } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { useAction } from "@/components/api/use-action";
import { useSession } from "@/components/shared/session";
import { durationOf } from "@/components/ui/amounts";
import { Badge, Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Empty, Section } from "@/components/ui/page";
import { PageFilter } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";
import type { Subscription } from "./subscription";

type Delivery = Item<"GET /event-subscriptions/:id/deliveries">;

const STATUSES = { pending: "Pending", delivered: "Delivered", failed: "Failed" };
const TONES = { pending: "warn", delivered: "good", failed: "bad" } as const;

function Attempts({ delivery: { attempts, nextAttemptAt } }: { delivery: Delivery }) {
  return (
    <ol className="text-xs/5">
      {attempts.map(({ id, at, statusCode, error, durationMs }) => (
        <li key={id}>
          {error ? <span className="text-bad">{error}</span> : `It answered HTTP ${statusCode}`}{" "}
          <span className="text-muted">
            in {durationOf(durationMs)}, <Time at={at} />
          </span>
        </li>
      ))}
      {nextAttemptAt && (
        <li className="text-muted">
          Next attempt <Time at={nextAttemptAt} />
        </li>
      )}
    </ol>
  );
}

export function DeliveryLog({ subscription }: { subscription: Subscription }) {
  const { lacks } = useSession();
  const [chosen] = useUrlState("status");
  const status = (Object.keys(STATUSES) as Delivery["status"][]).find((one) => one === chosen);
  const params = { id: subscription.id };
  const deliveries = usePages("GET /event-subscriptions/:id/deliveries", { status }, { params, live: true });
  const redeliver = useAction({
    mutationFn: (delivery: string) =>
      call("POST /event-subscriptions/:id/deliveries/:delivery/redeliver", { params: { ...params, delivery } }),
    onSuccess: () => toast("Queued as a new delivery."),
  });
  const blocked = lacks("webhooks:write") ?? (subscription.status === "active" ? undefined : "It is disabled.");
  return (
    <Section
      title="Deliveries"
      actions={<PageFilter name="status" label="Filter by status" options={{ "": "Any status", ...STATUSES }} />}
    >
      {redeliver.error && <Notice tone="bad">{redeliver.error.message}</Notice>}
      <Table
        {...deliveries}
        label="Deliveries"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Send} title={status ? `No ${status} deliveries` : "Nothing has been sent yet"}>
            Each event appears here as it is sent, with what your server answered.
          </Empty>
        }
        columns={{
          Event: ({ eventType, eventId }) => <Stacked under={<code>{eventId}</code>}>{eventType}</Stacked>,
          Status: (delivery) => <Badge tone={TONES[delivery.status]}>{STATUSES[delivery.status]}</Badge>,
          Attempts: (delivery) => <Attempts delivery={delivery} />,
        }}
        actions={({ id }) => (
          <Button variant="quiet" blocked={blocked} disabled={redeliver.isPending} onClick={() => redeliver.mutate(id)}>
            Redeliver
          </Button>
        )}
      />
    </Section>
  );
}
