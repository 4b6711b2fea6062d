// What AgentRail's task, event and subscription routes have in common.
import { z } from "zod";

export const TaskId = z.string().regex(/^tsk_[A-Za-z\d]{1,64}$/, "must be a task's id");

export const Actions = z.array(z.string());

/** AgentRail's envelope: every reply says what can be done next. */
export const actionable = <T extends z.ZodType>(data: T) => z.object({ data, availableActions: Actions });

export const withActions = <T extends { availableActions: string[] }>(data: T) => ({
  data,
  availableActions: data.availableActions,
});
