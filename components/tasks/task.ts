import type { Item } from "@/components/api/client";

export type Task = Item<"GET /tasks/:id">;
export type Card = Item<"GET /tasks">;
export type Status = Task["status"];

export const STATES: Record<Status, string> = {
  todo: "To do",
  in_progress: "In progress",
  blocked: "Blocked",
  in_review: "In review",
  done: "Done",
  cancelled: "Cancelled",
};

export const PRIORITIES = { low: "Low", medium: "Medium", high: "High", critical: "Critical" };

export const hasEnded = ({ status }: Card) => status === "done" || status === "cancelled";
