import { z } from "zod";
import { labelOf, type GraphNode } from "@/lib/features/agents/workflows/graph";
import { isUnfinished, type WorkflowRun, type NodeRun } from "./engine/state";
import {
  Metrics,
  metricsOf,
  Requirement,
  requirementsOf,
  RunStatus,
  seconds,
  TurnOutput,
  turnOutput,
} from "./turn-views";

export function nodeOf({ graph }: WorkflowRun, nodeId: string): GraphNode {
  const node = graph.nodes.find(({ id }) => id === nodeId);
  if (!node) throw new Error(`The graph has no node ${nodeId}`);
  return node;
}

const Step = z.object({
  step_id: z.string().describe("The node's id"),
  step_name: z.string(),
  step_type: z.literal("Step"),
});
const Executor = z.object({ executor_type: z.string(), executor_name: z.string() });

function stepOf(flow: WorkflowRun, { nodeId, turn }: NodeRun) {
  const node = nodeOf(flow, nodeId);
  const step = { step_id: nodeId, step_name: labelOf(node), step_type: "Step" as const };
  return { step, node, executor: { executor_type: node.node_type, executor_name: turn?.title ?? labelOf(node) } };
}

const StepOutput = Step.extend({
  ...Executor.shape,
  status: RunStatus,
  content: z.string(),
  step_run_id: z.string().optional(),
  metrics: Metrics.optional(),
  success: z.boolean(),
  error: z.string().optional(),
});

export function stepOutput(flow: WorkflowRun, visit: NodeRun): z.input<typeof StepOutput> {
  const { step, executor } = stepOf(flow, visit);
  const { status, output, turn } = visit;
  const error = status === "ERROR" ? output : undefined;
  return {
    ...step,
    ...executor,
    status,
    content: output,
    step_run_id: turn?.id,
    metrics: turn && metricsOf(turn),
    success: status === "COMPLETED",
    error,
  };
}

const StepRequirement = Step.extend({
  step_index: z.int(),
  requires_confirmation: z.boolean().optional(),
  confirmation_message: z.string().optional(),
  on_reject: z.literal("cancel").optional(),
  approval_id: z.string().optional(),
  requires_executor_input: z.boolean().optional(),
  executor_requirements: z.array(Requirement).optional(),
  executor_id: z.string().optional(),
  executor_run_id: z.string().optional(),
  ...Executor.partial().shape,
});

export function stepRequirement(flow: WorkflowRun, visit: NodeRun): z.input<typeof StepRequirement> {
  const { step, node, executor } = stepOf(flow, visit);
  const { turn, gate } = visit;
  const place = { ...step, step_index: flow.visits.indexOf(visit) };
  return turn
    ? {
        ...place,
        ...executor,
        requires_executor_input: true,
        executor_requirements: requirementsOf(turn),
        executor_id: turn.name,
        executor_run_id: turn.id,
      }
    : {
        ...place,
        requires_confirmation: true,
        confirmation_message: node.config.prompt ?? step.step_name,
        on_reject: "cancel",
        approval_id: gate?.approvalId,
      };
}

export const FlowOutput = z.object({
  run_id: z.string(),
  workflow_id: z.string(),
  workflow_name: z.string(),
  status: RunStatus,
  created_at: z.int(),
  input: z.string(),
  content: z.string().describe("The outputs of the steps that it ended on, or the error"),
  content_type: z.literal("str"),
  step_results: z.array(StepOutput).describe("The steps that have ended, in the order in which they began"),
  step_executor_runs: z.array(TurnOutput),
  step_requirements: z.array(StepRequirement),
  pause_kind: z.enum(["step", "executor"]).optional(),
  paused_step_index: z.int().optional(),
  paused_step_name: z.string().optional(),
  metrics: Metrics.extend({
    steps: z.record(z.string(), Executor.extend({ step_name: z.string(), metrics: Metrics.optional() })),
  }),
});

export function flowOutput(flow: WorkflowRun): z.input<typeof FlowOutput> {
  const { visits } = flow;
  const results = visits.filter((visit) => !isUnfinished(visit)).map((visit) => stepOutput(flow, visit));
  const requirements = visits.filter(({ status }) => status === "PAUSED").map((visit) => stepRequirement(flow, visit));
  const [first] = requirements;
  return {
    run_id: flow.id,
    workflow_id: flow.name,
    workflow_name: flow.title,
    status: flow.status,
    created_at: seconds(flow.createdAt),
    input: flow.input,
    content: flow.content,
    content_type: "str",
    step_results: results,
    step_executor_runs: visits.flatMap(({ turn }) => (turn ? turnOutput(turn) : [])),
    step_requirements: requirements,
    pause_kind: first && (first.requires_confirmation ? "step" : "executor"),
    paused_step_index: first?.step_index,
    paused_step_name: first?.step_name,
    metrics: {
      ...metricsOf(flow),
      steps: Object.fromEntries(
        results.map(({ step_name, executor_type, executor_name, metrics }) => [
          step_name,
          { step_name, executor_type, executor_name, metrics },
        ]),
      ),
    },
  };
}
