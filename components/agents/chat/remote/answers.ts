import { call } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import type { Target } from "@/components/shared/target";
import { heldCalls, pausedStep, type AgnoRun, type AgnoTool, type Requirement } from "./agno-run";

/** What a paused run asks its own caller, as opposed to what it asks an approver. */
export function questionsOf(run: AgnoRun): { title: string; detail: string; isCall?: true }[] {
  const step = pausedStep(run);
  if (step?.requires_confirmation && typeof step.confirmed !== "boolean")
    return [{ title: step.step_name ?? "Step", detail: step.confirmation_message ?? "Run this step?" }];
  return heldCalls(run)
    .filter(({ approval_id: approval }) => !approval)
    .map((tool) => ({ title: tool.tool_name, detail: JSON.stringify(tool.tool_args ?? {}, null, 2), isCall: true }));
}

async function approvedIn(run: AgnoRun): Promise<string[]> {
  const ids = new Set(heldCalls(run).flatMap(({ approval_id: id }) => id ?? []));
  const approvals = await Promise.all([...ids].map((id) => call("GET /approvals/:id", { params: { id } })));
  if (approvals.some(({ status }) => status === "pending"))
    throw new ApiFailure(403, "Its approval has to be decided first.");
  return approvals.flatMap(({ id, status }) => (status === "approved" ? id : []));
}

/**
 * The field in which Agno's continue takes the caller's answer: the run's own requirements, sent back filled in. A call
 * that has an approval gets that approval's verdict, whatever the caller says of the others.
 */
export async function answerOf(type: Target["type"], run: AgnoRun, isConfirmed: boolean | undefined) {
  // An agent or a team reads the verdict by itself. A workflow has to be sent it, or it assumes a rejection.
  if (isConfirmed === undefined && type !== "workflow") return {};
  const approved = await approvedIn(run);
  const held = heldCalls(run).map(({ tool_call_id: id }) => id);
  const decide = (tool: AgnoTool) =>
    held.includes(tool.tool_call_id)
      ? { ...tool, confirmed: tool.approval_id ? approved.includes(tool.approval_id) : isConfirmed }
      : tool;
  const fill = (requirement: Requirement) => {
    const tool = requirement.tool_execution && decide(requirement.tool_execution);
    return { ...requirement, tool_execution: tool, confirmation: tool?.confirmed };
  };
  if (type === "agent") return { tools: JSON.stringify(run.tools?.map(decide)) };
  if (type === "team") return { requirements: JSON.stringify(run.requirements?.map(fill)) };
  const steps = run.step_requirements?.map((step) => {
    if (step !== pausedStep(run)) return step;
    const calls = step.executor_requirements;
    return calls?.length ? { ...step, executor_requirements: calls.map(fill) } : { ...step, confirmed: isConfirmed };
  });
  return { step_requirements: JSON.stringify(steps) };
}
