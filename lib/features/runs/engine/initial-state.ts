import { v7 as uuid } from "uuid";
import { configOfAgent, type ComponentOf, type ModelSettings } from "@/lib/features/agents/definitions/configs";
import { tuningIn } from "@/lib/features/agents/definitions/tuning";
import { ancestorsIn } from "@/lib/features/agents/workflows/topology";
import type { Agent } from "@/lib/platform/generated/client";
import type { Definition, WorkflowRun, Turn } from "./state";

export interface Task {
  readonly input: string;
  readonly parentId?: string;
  readonly seesAttachments: boolean;
  readonly now: number;
}

function begin(
  { id, name, displayName, uses = [] }: Pick<Agent, "id" | "name" | "displayName"> & { uses?: string[] },
  { input, parentId, now }: Task,
) {
  const definition: Definition = { componentId: id, name, title: displayName ?? name, uses };
  return {
    ...definition,
    id: uuid(),
    parentId,
    input,
    createdAt: now,
    status: "RUNNING" as const,
    content: "",
    seconds: 0,
  };
}

function newTurn(
  { instructions, backend, model, history_limit, max_steps, ...rest }: ModelSettings,
  { seesAttachments }: Task,
) {
  return {
    voice: { instructions, backend, model, history_limit, max_steps, ...tuningIn(rest) },
    seesAttachments,
    steps: [],
  };
}

export function agentTurn(agent: Agent, task: Task, voice: ModelSettings = configOfAgent(agent)): Turn {
  return {
    ...begin(agent, task),
    ...newTurn(voice, task),
    type: "agent",
    members: [],
    permissionsVersion: agent.permissionsVersion,
  };
}

export function teamTurn(team: ComponentOf<"team">, task: Task): Turn {
  return { ...begin(team, task), ...newTurn(team.config, task), type: "team", members: team.config.members };
}

export function workflowFlow(workflow: ComponentOf<"workflow">, task: Task): WorkflowRun {
  const graph = workflow.config;
  const ancestors = ancestorsIn(graph);
  const arrivals = graph.nodes
    .filter(({ id }) => ancestors.get(id)?.size === 0)
    .map(({ id }) => ({ nodeId: id, text: task.input }));
  return { ...begin(workflow, task), type: "workflow", graph, visits: [], arrivals };
}
