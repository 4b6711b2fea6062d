// Workflows, as the subjects of their approval nodes.
import { ownRightsOf } from "@/lib/guard/granting";
import type { Org } from "@/lib/guard/org";
import type { Component } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { sha256 } from "@/lib/platform/secrets";
import type { ComponentOf } from "../definitions/configs";
import { DEFAULT_MAX_VISITS, type Graph, type GraphNode } from "../workflows/graph";
import { ancestorsIn } from "../workflows/topology";
import { compareOutlines, hasApprovalNode } from "./approval-nodes";
import { assertMayLift, readRemembered, type Subjects } from "./keep";
import { Outline } from "./outline";

async function outlineOf(db: OrgReader, name: string, graph: Graph): Promise<Outline> {
  const teamNames = graph.nodes.flatMap(({ team_id }) => team_id ?? []);
  const teams = (await db.component.findMany({
    where: { type: "team", name: { in: teamNames } },
  })) as unknown as ComponentOf<"team">[];
  function runsOf({ agent_id: agent, team_id: team }: GraphNode): string[] {
    if (team === null) return agent === null ? [] : [`agent ${agent}`];
    const members = teams.find((one) => one.name === team)?.config.members ?? [];
    return [`team ${team}`, ...members.map((member) => `agent ${member}`)];
  }

  const ancestors = ancestorsIn(graph);
  const nodes = graph.nodes.map((node) => ({
    id: node.id,
    isApproval: node.node_type === "approval",
    isStart: ancestors.get(node.id)?.size === 0,
    runs: runsOf(node),
    task: sha256(JSON.stringify([node.agent_id, node.team_id, node.config.prompt])),
    maxVisits: node.config.max_visits ?? DEFAULT_MAX_VISITS,
    edges: graph.edges
      .filter(({ source_node_id: source }) => source === node.id)
      .map(({ target_node_id: to, condition }) => ({ to, condition: condition === null ? null : sha256(condition) })),
  }));
  return { name, nodes };
}

function workflowsNamed(names: string[]): Subjects<Outline> {
  return {
    kind: "workflow",
    schema: Outline,
    names,
    async read(db) {
      const workflows = await db.component.findMany({ where: { type: "workflow", name: { in: names } } });
      const outlines: Outline[] = [];
      for (const { name, config } of workflows) outlines.push(await outlineOf(db, name, config as Graph));
      return outlines;
    },
    compare: (_db, before, after) => (known) => {
      if (!hasApprovalNode(known)) return "kept";
      const now = after.find(({ name }) => name === known.name);
      if (!now) return "gone";
      // Some APIs create a workflow empty. It cannot run, so what is remembered waits for its first nodes.
      const isRemembered = !before.includes(known);
      if (isRemembered && now.nodes.length === 0) return "gone";
      return compareOutlines(known, now);
    },
  };
}

/** A workflow itself, or those with an approval node that have this team as a step. */
export async function workflowsAffectedBy(
  db: OrgReader,
  { type, name }: Pick<Component, "type" | "name">,
): Promise<Subjects<Outline>> {
  if (type === "workflow") return workflowsNamed([name]);
  const config = { path: ["nodes"], array_contains: [{ team_id: name }, { node_type: "approval" }] };
  const using = await db.component.findMany({ where: { type: "workflow", config }, select: { name: true } });
  return workflowsNamed(using.map((workflow) => workflow.name));
}

/** Running another version or a draft is judged like making it the current one. */
export async function assertMayRunGraph({ db, caller, asked }: Org, name: string, graph: Graph): Promise<void> {
  const workflow = workflowsNamed([name]);
  const remembered = await readRemembered(db, workflow);
  const wanted = await outlineOf(db, name, graph);
  for (const known of [...(await workflow.read(db)), ...remembered.map(({ subject }) => subject)]) {
    const outcome = compareOutlines(known, wanted);
    if (outcome !== "kept" && outcome !== "gone") assertMayLift(ownRightsOf(caller), asked, outcome);
  }
}
