import { z } from "zod";
import { Line, Slug, Text } from "@/lib/http/fields";
import { fromJsonText } from "@/lib/http/form-fields";
import { wordIssue } from "@/lib/http/issue-wording";
import { invalid } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import type { Agent, Component, ComponentType } from "@/lib/platform/generated/client";
import { ToolList } from "../tool-access/schemas";
import { GraphInput, toGraph, type Graph } from "../workflows/graph";
import { TuningFields, tuningIn, tuningOfAgent, withoutBadTuning, type Tuning } from "./tuning";

/** How a model is asked. An agent has it, and so does a team's leader. */
export interface ModelSettings extends Tuning {
  readonly instructions: string | null;
  readonly backend: string | null;
  readonly model: string | null;
  readonly history_limit: number | null;
  readonly max_steps: number | null;
}

/**
 * The versioned part of each kind of component. Names and descriptions do not affect a run, so they are not versioned.
 */
export interface Configs {
  /** A version that says nothing of an agent's tools, memory or knowledge leaves them as they are. */
  readonly agent: ModelSettings & { readonly allowed_tools?: string[] } & z.output<typeof Faculties>;
  readonly team: ModelSettings & { readonly members: string[] };
  readonly workflow: Graph;
}

export type ComponentOf<T extends ComponentType> = Omit<Component, "config"> & {
  readonly type: T;
  readonly config: Configs[T];
};

export const ModelSettingsFields = z.object({
  instructions: Text(200_000).nullish(),
  backend: Slug(128).nullish().describe("Without one, the default backend"),
  model: Line(200).nullish().describe("Without one, the backend's model"),
  history_limit: z
    .int()
    .min(0)
    .max(10_000)
    .nullish()
    .describe("How many earlier messages of the session a run sees. The default is 40"),
  max_steps: z.int().min(1).max(200).nullish().describe("How many times one run may ask the model. The default is 25"),
  ...TuningFields.shape,
});

export const Faculties = z.object({
  enable_user_memories: z
    .boolean()
    .optional()
    .describe(
      "It reads its user's memories and can save new ones. Turning it on needs memories:read and memories:write",
    ),
  search_knowledge: z
    .boolean()
    .optional()
    .describe("It can search the knowledge base. Turning it on needs knowledge:read"),
});

/** Agno names a member or a step's agent with an object. */
const nameIn =
  (...keys: string[]) =>
  (value: unknown) =>
    typeof value === "object" && value !== null
      ? keys.map((key) => (value as Record<string, unknown>)[key]).find(Boolean)
      : value;

export const Members = z
  .array(z.preprocess<unknown, z.ZodString, string>(nameIn("agent_id", "id"), Slug(128)))
  .max(100)
  .transform((names) => [...new Set(names)])
  .describe("The names of agents");

/** Agno's spellings are taken too: instructions as a list, a model as an object, and tools as objects. */
const ModelSettingsInput = ModelSettingsFields.extend({
  instructions: z
    .preprocess((value) => (Array.isArray(value) ? value.join("\n") : value), ModelSettingsFields.shape.instructions)
    .optional(),
  system_prompt: ModelSettingsFields.shape.instructions,
  model: z.preprocess(nameIn("id", "model"), ModelSettingsFields.shape.model).optional(),
});

const Tools = z.preprocess((list) => (Array.isArray(list) ? list.map(nameIn("name")) : list), ToolList).nullish();

function toModelSettings(input: z.output<typeof ModelSettingsInput>): ModelSettings {
  const { backend = null, model = null, history_limit = null, max_steps = null } = input;
  const instructions = input.instructions ?? input.system_prompt ?? null;
  return { instructions, backend, model, history_limit, max_steps, ...tuningIn(input) };
}

export const Steps = z
  .array(z.object({ name: Line(200).nullish(), agent_id: Slug(128).nullish(), team_id: Slug(128).nullish() }))
  .max(200)
  .describe("A shorthand for a graph that is one line of agents and teams");

export function graphOfSteps(steps: z.output<typeof Steps>): GraphInput {
  return {
    nodes: steps.map(({ name, ...names }, n) => ({
      id: `n${n + 1}`,
      node_type: names.team_id ? "team" : "agent",
      label: name,
      ...names,
      position_y: n * 120,
    })),
    edges: steps.slice(1).map((_, n) => ({ source_node_id: `n${n + 1}`, target_node_id: `n${n + 2}` })),
  };
}

const INPUTS = {
  agent: ModelSettingsInput.extend({
    ...Faculties.shape,
    allowed_tools: Tools,
    tools: Tools,
    approval_required_tools: z
      .undefined("has no versions: set it with PUT /admin/agents/{name}/approval-required-tools")
      .optional(),
  }).transform((input) => {
    const tools = input.allowed_tools ?? input.tools;
    return { ...toModelSettings(input), ...given(Faculties.parse(input)), ...(tools && { allowed_tools: tools }) };
  }),
  team: ModelSettingsInput.extend({ members: Members.default([]) }).transform((input) => ({
    ...toModelSettings(input),
    members: input.members,
  })),
  workflow: GraphInput.extend({ definition: fromJsonText(GraphInput).optional(), steps: Steps.optional() }).transform(
    ({ definition, steps, ...graph }) => toGraph(definition ?? (steps ? graphOfSteps(steps) : graph)),
  ),
};

/** Agno has these settings inside its `model` object. */
function withModelTuning(config: unknown): unknown {
  if (typeof config !== "object" || config === null || !("model" in config)) return config;
  return { ...tuningIn(withoutBadTuning(config.model)), ...config };
}

/** The normal form of a version's `config`. Keys that mean nothing here are left out of it. */
export function parseConfig<T extends ComponentType>(type: T, config: unknown): Configs[T] {
  const { data, error } = INPUTS[type].safeParse(withModelTuning(config), { error: wordIssue });
  const [issue] = error?.issues ?? [];
  if (issue) throw invalid(["config", ...issue.path].join("."), issue.message);
  return data as Configs[T];
}

/** A version is kept as it was given, and a released server stored any value under the keys that it ignored. */
export function parseStoredConfig<T extends ComponentType>(type: T, config: unknown): Configs[T] {
  return parseConfig(type, withoutBadTuning(config));
}

export function configOfAgent(agent: Agent): Configs["agent"] {
  const { instructions, backend, model } = agent;
  return {
    instructions,
    backend,
    model,
    history_limit: agent.historyLimit,
    max_steps: agent.maxSteps,
    ...tuningIn(tuningOfAgent(agent)),
    allowed_tools: agent.allowedTools,
    enable_user_memories: agent.hasMemory,
    search_knowledge: agent.searchesKnowledge,
  };
}

export interface Member {
  readonly type: "agent" | "team";
  readonly name: string;
  /** Where it is named, for errors. */
  readonly place: string;
}

export function membersOf(config: Configs[ComponentType]): Member[] {
  if ("members" in config) return config.members.map((name) => ({ type: "agent", name, place: "members" }));
  if (!("nodes" in config)) return [];
  return config.nodes.flatMap(({ id, node_type: type, agent_id, team_id }) =>
    type === "approval" ? [] : { type, name: agent_id ?? team_id ?? "", place: `node ${id}` },
  );
}
