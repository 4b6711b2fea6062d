import type { z } from "zod";
import type { Principal } from "@/lib/guard/credentials/principal";
import { titleFor } from "@/lib/guard/hidden-data";
import type { Shipment, Task } from "@/lib/platform/generated/client";
import type { FullTask } from "./access";
import { Blocker, Submission, type BoardCard, type ShipView, type TaskDetail } from "./schemas";
import { actionsOf } from "./states";

export const submissionOf = ({ submission }: Task) => Submission.nullable().parse(submission);

export const branchOf = (task: Task) => submissionOf(task)?.pull?.head ?? `ambit/task-${task.number}`;

export function shipView(shipment: Shipment, availableActions: string[]): z.input<typeof ShipView> {
  return { ...shipment, operationId: shipment.id, queuedAt: shipment.createdAt, availableActions };
}

export function cardOf(task: FullTask, caller: Principal): z.input<typeof BoardCard> {
  const blocker = Blocker.nullable().parse(task.blocker);
  return { ...task, blocker, assigneeAgentId: task.agent?.name ?? null, availableActions: actionsOf(task, caller) };
}

export function detailOf(task: FullTask, caller: Principal, url: string): z.input<typeof TaskDetail> {
  const {
    id,
    orgId,
    agent,
    repository,
    ruleName,
    shipments: [shipment],
  } = task;
  const submission = submissionOf(task);
  const card = cardOf(task, caller);
  const matchedRules = ruleName === null ? [] : [{ id: ruleName, name: ruleName, confidence: 1 }];
  return {
    ...task,
    ...card,
    assignee: { id: agent?.name ?? "", name: agent ? titleFor(caller, agent) : "" },
    links: { issue: task.issueUrl ?? `${url}/console/tasks/${id}?org=${orgId}`, parentIssue: null },
    context: { project: repository, goal: task.title },
    submission,
    submissionId: submission?.id ?? null,
    shipment: shipment ? shipView(shipment, card.availableActions) : null,
    prUrl: submission?.pull?.url ?? null,
    branch: repository && branchOf(task),
    baseBranch: submission?.pull?.base ?? null,
    triageQueueId: null,
    assignmentSource: agent && (ruleName === null ? "manual_triage" : "deterministic_rule"),
    routingDecisionId: null,
    routingReason:
      ruleName === null
        ? null
        : { summary: `The rule ${ruleName} assigned it.`, matchedRules, classifier: null, conflictReasons: [] },
    routingConfidence: null,
    lastNote: task.notes[0]?.summary ?? null,
  };
}
