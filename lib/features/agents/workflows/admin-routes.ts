import { z } from "zod";
import { isHidden } from "@/lib/guard/hidden-data";
import type { Org, OrgChange } from "@/lib/guard/org";
import { needs, personWith } from "@/lib/http/access";
import { nameOf, Slug, Time } from "@/lib/http/fields";
import { fromJsonText } from "@/lib/http/form-fields";
import { changeRoute, route } from "@/lib/http/route";
import { notFound } from "@/lib/platform/api-error";
import { given } from "@/lib/platform/database";
import { isUuid } from "@/lib/scopes/grammar";
import { enforceUndenied } from "../definitions/access";
import type { ComponentOf } from "../definitions/configs";
import {
  createComposite,
  deleteComposite,
  editComposite,
  getComponent,
  listComponents,
  listReadable,
} from "../definitions/definitions";
import { CompositeFields } from "../definitions/schemas";
import {
  EdgeFields,
  EdgeView,
  freeId,
  GraphInput,
  GraphView,
  NodeFields,
  NodeView,
  toGraph,
  type Graph,
} from "./graph";

type Workflow = ComponentOf<"workflow">;

const AdminWorkflow = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  definition: z.string().describe("The graph, as JSON text"),
  created_at: Time,
  updated_at: Time,
});

function view({ id, name, description, config, createdAt, updatedAt }: Workflow): z.input<typeof AdminWorkflow> {
  return { id, name, description, definition: JSON.stringify(config), created_at: createdAt, updated_at: updatedAt };
}

async function getManaged(org: Org, name: string, action: "read" | "write" | "delete"): Promise<Workflow> {
  const workflow = await getComponent(org.db, "workflow", name);
  enforceUndenied(org, workflow, action);
  return workflow;
}

/** Edits one part, and then checks the whole as any other edit is checked. */
async function editGraph(org: OrgChange, name: string, edit: (graph: Graph) => Partial<GraphInput>): Promise<Graph> {
  const workflow = await getManaged(org, name, "write");
  return (await editComposite(org, workflow, {}, toGraph({ ...workflow.config, ...edit(workflow.config) }))).config;
}

function pick<Part extends { id: string }>(noun: string, parts: Part[], id: string | undefined): Part {
  const part = id === undefined ? parts.at(-1) : parts.find((one) => one.id === id);
  if (!part) throw notFound(noun);
  return part;
}

/** In this API an agent's `id` is its UUID, so a node may name it by that. */
async function byName<Fields extends { agent_id?: string | null | undefined }>(
  { db }: Org,
  fields: Fields,
): Promise<Fields> {
  const id = fields.agent_id ?? "";
  const found = isUuid(id) ? await db.component.findFirst({ where: { id }, select: { name: true } }) : null;
  return found ? { ...fields, agent_id: found.name } : fields;
}

const access = needs("agent:manage");
const one = { access, params: nameOf("Workflow") };
const onePart = {
  access,
  params: nameOf("Workflow")
    .extend({ part: Slug(128) })
    .describe("Workflow"),
};

const ofWorkflows = [
  route({
    id: "GET /v1/workflows",
    summary: "List the workflows that you may read",
    access: personWith("agent:inspect"),
    response: z.array(AdminWorkflow),
    handle: async ({ org }) => (await listReadable(org, "workflow")).map(view),
  }),
  route({
    id: "GET /admin/workflows",
    summary: "List workflows",
    access,
    response: z.array(AdminWorkflow),
    handle: async ({ org }) =>
      (await listComponents(org.db, "workflow")).filter((workflow) => !isHidden(org.caller, workflow)).map(view),
  }),
  changeRoute({
    id: "POST /admin/workflows",
    summary: "Create a workflow, empty or from a definition",
    access,
    body: z.strictObject({
      name: CompositeFields.shape.id,
      description: CompositeFields.shape.description,
      definition: fromJsonText(GraphInput).nullish(),
    }),
    status: 201,
    response: AdminWorkflow,
    idempotent: true,
    async handle({ org, body: { name, description, definition } }) {
      enforceUndenied(org, { type: "workflow", name }, "write");
      return view(
        await createComposite(
          org,
          "workflow",
          "name",
          name,
          { description },
          toGraph(definition ?? { nodes: [], edges: [] }),
        ),
      );
    },
  }),
  route({
    id: "GET /admin/workflows/:name",
    summary: "Get a workflow",
    ...one,
    response: AdminWorkflow,
    handle: async ({ org, params }) => view(await getManaged(org, params.name, "read")),
  }),
  changeRoute({
    id: "DELETE /admin/workflows/:name",
    summary: "Delete a workflow",
    takesLoans: true,
    ...one,
    response: z.object({ deleted: z.string() }),
    async handle({ org, params }) {
      const workflow = await getManaged(org, params.name, "delete");
      await deleteComposite(org, workflow);
      return { deleted: workflow.name };
    },
  }),
];

const ofGraphs = [
  route({
    id: "GET /admin/workflows/:name/graph",
    summary: "Get a workflow's nodes and edges",
    ...one,
    response: GraphView,
    handle: async ({ org, params }) => (await getManaged(org, params.name, "read")).config,
  }),
  changeRoute({
    id: "POST /admin/workflows/:name/graph/nodes",
    summary: "Add a node",
    ...one,
    body: z.strictObject(NodeFields.shape),
    status: 201,
    response: NodeView,
    idempotent: true,
    async handle({ org, params, body }) {
      const node = await byName(org, body);
      const graph = await editGraph(org, params.name, ({ nodes }) => ({
        nodes: [...nodes, { ...node, id: freeId("n", nodes) }],
      }));
      return pick("Node", graph.nodes, undefined);
    },
  }),
  changeRoute({
    id: "PATCH /admin/workflows/:name/graph/nodes/:part",
    summary: "Edit a node's position, label, config or agent",
    ...onePart,
    body: z.strictObject(NodeFields.shape).partial(),
    response: NodeView,
    async handle({ org, params: { name, part }, body }) {
      const changes = given(await byName(org, body));
      // `agent_id` may name a team. When the patch sets it, the node's earlier `team_id` must not take precedence.
      const team = changes.agent_id ? { team_id: null } : {};
      const graph = await editGraph(org, name, ({ nodes }) => ({
        nodes: nodes.map((node) => (node.id === part ? { ...node, ...team, ...changes } : node)),
      }));
      return pick("Node", graph.nodes, part);
    },
  }),
  changeRoute({
    id: "DELETE /admin/workflows/:name/graph/nodes/:part",
    summary: "Remove a node and its edges",
    ...onePart,
    async handle({ org, params: { name, part } }) {
      await editGraph(org, name, ({ nodes, edges }) => ({
        nodes: nodes.toSpliced(nodes.indexOf(pick("Node", nodes, part)), 1),
        edges: edges.filter((edge) => edge.source_node_id !== part && edge.target_node_id !== part),
      }));
    },
  }),
  changeRoute({
    id: "POST /admin/workflows/:name/graph/edges",
    summary: "Add an edge",
    ...one,
    body: z.strictObject(EdgeFields.shape),
    status: 201,
    response: EdgeView,
    idempotent: true,
    handle: async ({ org, params, body }) =>
      pick("Edge", (await editGraph(org, params.name, ({ edges }) => ({ edges: [...edges, body] }))).edges, undefined),
  }),
  changeRoute({
    id: "DELETE /admin/workflows/:name/graph/edges/:part",
    summary: "Remove an edge",
    ...onePart,
    async handle({ org, params: { name, part } }) {
      await editGraph(org, name, ({ edges }) => ({
        edges: edges.toSpliced(edges.indexOf(pick("Edge", edges, part)), 1),
      }));
    },
  }),
];

export const workflowAdminRoutes = [...ofWorkflows, ...ofGraphs];
