import { z } from "zod";
import { invalid, unauthorized } from "@/lib/platform/api-error";
import { MINUTE } from "@/lib/platform/clock";
import type { Task } from "@/lib/platform/generated/client";
import type { TaskContext } from "../change";
import { takeIssue } from "../intake";

const Envelope = z.object({ type: z.string(), webhookTimestamp: z.number() });

const IssueEvent = z.object({
  action: z.string(),
  data: z.object({
    id: z.string().max(128),
    identifier: z.string().max(128),
    title: z.string(),
    description: z.string().nullish(),
    url: z.url({ protocol: /^https?$/ }),
    priority: z.number(),
    dueDate: z.iso.date().nullish(),
    labels: z.array(z.object({ name: z.string() })),
    state: z.object({ type: z.string() }),
    teamId: z.string().max(128),
    team: z.object({ key: z.string() }).nullish(),
    trashed: z.boolean().nullish(),
    updatedAt: z.iso.datetime({ offset: true }),
  }),
  updatedFrom: z.object({ stateId: z.unknown().optional() }).nullish(),
});

/** From Linear's 1, which is urgent. Its 0 is none. */
const PRIORITIES = [undefined, "critical", "high", "medium", "low"] as const;
const ENDINGS: Partial<Record<string, "done" | "cancelled">> = {
  completed: "done",
  canceled: "cancelled",
  duplicate: "cancelled",
};

/** Linear signs the time of sending, and advises against any that is over a minute away. Returns the event's type. */
function assertRecent(payload: unknown, now: number): string {
  const { data } = Envelope.safeParse(payload);
  if (!data) throw invalid("webhookTimestamp", "is required, as type is");
  if (Math.abs(now - data.webhookTimestamp) > MINUTE)
    throw unauthorized("This webhook's timestamp is more than a minute away.");
  return data.type;
}

/** Returns the work to do under the lock, unless the event is of no interest. */
export function prepareLinearEvent(
  payload: unknown,
  now: number,
): ((context: TaskContext) => Promise<Task[]>) | undefined {
  if (assertRecent(payload, now) !== "Issue") return undefined;
  return (context) => {
    const { action, data, updatedFrom } = IssueEvent.parse(payload);
    const open = updatedFrom?.stateId === undefined && action !== "restore" ? "open" : "moved";
    return takeIssue(context, {
      source: "linear",
      externalId: data.id,
      identifier: data.identifier,
      title: data.title,
      description: data.description ?? "",
      url: data.url,
      labels: data.labels.map(({ name }) => name),
      priority: PRIORITIES[data.priority] ?? "medium",
      dueAt: data.dueDate ? new Date(data.dueDate) : null,
      team: { id: data.teamId, key: data.team?.key ?? data.identifier.replace(/-\d+$/, "") },
      state: action === "remove" || data.trashed ? "cancelled" : (ENDINGS[data.state.type] ?? open),
      updatedAt: new Date(data.updatedAt),
    });
  };
}
