import { z } from "zod";
import { asBorrower } from "@/lib/guard/org";
import { needs, needsOnSome } from "@/lib/http/access";
import { Slug } from "@/lib/http/fields";
import { fromJsonText } from "@/lib/http/form-fields";
import { changeRoute, route } from "@/lib/http/route";
import { invalid } from "@/lib/platform/api-error";
import { enforceOn, needsOnComponent } from "../definitions/access";
import { graphOfSteps, Steps, type ComponentOf } from "../definitions/configs";
import {
  createComposite,
  deleteComposite,
  editComposite,
  getComponent,
  listReadable,
} from "../definitions/definitions";
import { CompositeFields, Summary, summaryOf, VersionNumber } from "../definitions/schemas";
import { configAt } from "../definitions/versions";
import { GraphInput, GraphView, labelOf, toGraph, type Graph } from "./graph";

const Named = z.object({ id: z.string() }).optional();

const WorkflowView = Summary.extend({
  steps: z.array(
    z.object({
      name: z.string(),
      description: z.string().nullable(),
      type: z.literal("Step"),
      agent: Named,
      team: Named,
    }),
  ),
  graph: GraphView,
});

function view(workflow: ComponentOf<"workflow">, graph = workflow.config): z.input<typeof WorkflowView> {
  const steps = graph.nodes.map((node) => ({
    name: labelOf(node),
    description: node.config.prompt ?? null,
    type: "Step" as const,
    agent: node.agent_id ? { id: node.agent_id } : undefined,
    team: node.team_id ? { id: node.team_id } : undefined,
  }));
  return { ...summaryOf(workflow, workflow.currentVersion), steps, graph };
}

const NewWorkflow = CompositeFields.extend({
  graph: GraphInput.optional(),
  definition: fromJsonText(GraphInput).optional().describe("The graph, as JSON text"),
  steps: Steps.optional(),
});

function graphIn({ graph, definition, steps }: Partial<z.output<typeof NewWorkflow>>): Graph | undefined {
  const [input, another] = [graph, definition, steps && graphOfSteps(steps)].filter((one) => one !== undefined);
  if (another) throw invalid("graph", "give only one of graph, definition and steps");
  return input && toGraph(input);
}

const params = z.object({ id: Slug(128).describe("The workflow's name or UUID") }).describe("Workflow");

const list = route({
  id: "GET /workflows",
  errorFormat: "agentos",
  summary: "List the workflows that the caller may read",
  access: needsOnSome("workflows:read"),
  response: z.array(Summary),
  handle: async ({ org }) =>
    (await listReadable(org, "workflow")).map((workflow) => summaryOf(workflow, workflow.currentVersion)),
});

const get = route({
  id: "GET /workflows/:id",
  errorFormat: "agentos",
  summary: "Get a workflow and its graph",
  access: needsOnComponent("workflow", "read"),
  params,
  query: z.object({ version: VersionNumber.optional().describe("One that is not current needs components:read") }),
  response: WorkflowView,
  async handle({ org, params, query }) {
    const workflow = await getComponent(org.db, "workflow", params.id);
    return view(workflow, await configAt(org, workflow, query.version));
  },
});

const create = changeRoute({
  id: "POST /workflows",
  errorFormat: "agentos",
  summary: "Create a workflow, of agents and teams that the caller may run",
  takesLoans: true,
  access: needs("workflows:write"),
  body: NewWorkflow,
  status: 201,
  response: WorkflowView,
  idempotent: true,
  async handle({ org, body }) {
    const { id, name: displayName, description } = body;
    enforceOn(asBorrower(org), { type: "workflow", name: id }, "write");
    return view(
      await createComposite(
        org,
        "workflow",
        "id",
        id,
        { displayName, description },
        graphIn(body) ?? { nodes: [], edges: [] },
      ),
    );
  },
});

const update = changeRoute({
  id: "PATCH /workflows/:id",
  errorFormat: "agentos",
  summary: "Edit a workflow. A graph replaces the whole of the old one",
  takesLoans: true,
  access: needsOnComponent("workflow", "write"),
  params,
  body: NewWorkflow.partial(),
  response: WorkflowView,
  async handle({ org, params, body }) {
    const workflow = await getComponent(org.db, "workflow", params.id);
    if (body.id !== undefined && body.id !== workflow.name)
      throw invalid("id", "cannot be changed, because scopes refer to it");
    return view(
      await editComposite(org, workflow, { displayName: body.name, description: body.description }, graphIn(body)),
    );
  },
});

const remove = changeRoute({
  id: "DELETE /workflows/:id",
  errorFormat: "agentos",
  summary: "Delete a workflow",
  takesLoans: true,
  access: needsOnComponent("workflow", "delete"),
  params,
  handle: async ({ org, params }) => deleteComposite(org, await getComponent(org.db, "workflow", params.id)),
});

export const workflowRoutes = [list, get, create, update, remove];
