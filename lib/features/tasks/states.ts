import type { Principal } from "@/lib/guard/credentials/principal";
import { ApiError } from "@/lib/platform/api-error";
import type { TaskStatus } from "@/lib/platform/generated/client";
import type { BuiltInScope } from "@/lib/scopes/catalogue";
import { decide } from "@/lib/scopes/decide";
import { need } from "@/lib/scopes/need";
import type { FullTask } from "./access";

interface Transition {
  readonly scope: BuiltInScope;
  readonly from: readonly TaskStatus[];
  readonly if?: (task: FullTask) => boolean;
}

const WORKING = ["todo", "in_progress", "in_review"] as const;
const ANY_STATE = [...WORKING, "blocked", "done", "cancelled"] as const;

const hasPull = ({ prNumber }: FullTask) => prNumber !== null;
const isShipping = ({ shipments: [latest] }: FullTask) => latest?.status === "queued" || latest?.status === "running";

/** The state machine. Every route checks against it, and `availableActions` is read from it. */
const MOVES = {
  start: { scope: "tasks:write", from: ["todo"] },
  submit: {
    scope: "tasks:write",
    from: WORKING,
    if: (task) => task.status !== "in_review" || (hasPull(task) && !isShipping(task)),
  },
  report_blocker: { scope: "tasks:write", from: WORKING, if: (task) => !isShipping(task) },
  resolve_blocker: { scope: "tasks:write", from: ["blocked"] },
  view_ci_status: { scope: "ci:read", from: ANY_STATE, if: hasPull },
  view_review_feedback: { scope: "reviews:read", from: ANY_STATE, if: ({ submission }) => submission !== null },
  review: { scope: "tasks:assign", from: ["in_review"], if: (task) => !hasPull(task) },
  ship: { scope: "ship:write", from: ["in_review"], if: (task) => hasPull(task) && !isShipping(task) },
} satisfies Record<string, Transition>;

export type Action = keyof typeof MOVES;

function isPossible(task: FullTask, action: Action): boolean {
  const move: Transition = MOVES[action];
  return move.from.includes(task.status) && (move.if?.(task) ?? true);
}

/** With a caller, only those that they hold the scope for. */
export function actionsOf(task: FullTask, caller?: Principal): Action[] {
  const mayDo = (action: Action) => !caller || decide(caller.authority, need(MOVES[action].scope)).allowed;
  return (Object.keys(MOVES) as Action[]).filter((action) => isPossible(task, action) && mayDo(action));
}

export function conflict(
  task: FullTask,
  caller: Principal | undefined,
  message: string,
  details: object = {},
): ApiError {
  return new ApiError("conflict", message, {
    currentStatus: task.status,
    availableActions: actionsOf(task, caller),
    ...details,
  });
}

export function assertPossible(task: FullTask, caller: Principal, action: Action): void {
  if (isPossible(task, action)) return;
  const state = isShipping(task) ? "being shipped" : task.status.replace("_", " ");
  const why =
    task.status === "in_review" && ["ship", "review"].includes(action) && !isShipping(task)
      ? `has ${hasPull(task) ? "a" : "no"} pull request`
      : `is ${state}`;
  throw conflict(task, caller, `This task ${why}, so ${action} is not possible.`);
}
