import { findComponent } from "@/lib/features/agents/definitions/definitions";
import { parseCondition } from "@/lib/features/agents/workflows/condition";
import { DEFAULT_MAX_VISITS, labelOf, type GraphNode } from "@/lib/features/agents/workflows/graph";
import { ancestorsIn } from "@/lib/features/agents/workflows/topology";
import { noteIn } from "@/lib/features/calls/approval-gate";
import { canonical } from "@/lib/features/calls/send";
import { bindToOrg } from "@/lib/platform/org-data";
import { nodeOf, stepOutput, stepRequirement } from "../workflow-views";
import { openGate, passGate, readVerdict } from "./approvals";
import type { Execution } from "./execution";
import { Halt, RunFailure } from "./halt";
import { agentTurn, teamTurn } from "./initial-state";
import { isUnfinished, type Flow, type Turn, type Visit } from "./state";
import { perform } from "./turn";
import { identityFields, Speaker, type Place } from "./turn-emitter";

const MAX_VISITS = 1000;
const MAX_AT_ONCE = 16;

const joined = (texts: string[]) => texts.join("\n\n");

/** Walks a workflow's graph from wherever it stands, until every branch has paused or ended. */
export class FlowRunner {
  readonly #ancestors: Map<string, Set<string>>;
  readonly #atWork = new Set<Promise<void>>();
  #crash: { readonly error: unknown } | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly flow: Flow,
  ) {
    this.#ancestors = ancestorsIn(flow.graph);
  }

  async run(): Promise<void> {
    const { execution, flow } = this;
    const started = performance.now();
    if (!flow.hasStarted) this.#say("WorkflowStarted");
    Object.assign(flow, { hasStarted: true, status: "RUNNING" } satisfies Partial<Flow>);
    for (const visit of flow.visits.filter(isUnfinished)) this.#launch(visit, "StepContinued");
    while (this.#startReady()) await Promise.race(this.#atWork);
    flow.seconds += (performance.now() - started) / 1000;

    if (this.#crash) throw this.#crash.error;
    execution.signal.throwIfAborted();
    flow.status = flow.visits.some(isUnfinished) ? "PAUSED" : "COMPLETED";
    if (flow.status === "COMPLETED")
      flow.content = joined(flow.visits.filter(({ isLast }) => isLast).map(({ output }) => output));
  }

  #say(event: string, fields: object = {}): void {
    this.execution.emit({ event, ...identityFields(this.flow), ...fields });
  }

  /** Where branches meet, a node waits for each one that can still reach it, and then runs once on all their outputs. */
  #isReady(nodeId: string): boolean {
    const { visits, arrivals } = this.flow;
    const busy = visits.filter(isUnfinished);
    const ancestors = this.#ancestors.get(nodeId);
    return (
      !busy.some((visit) => visit.nodeId === nodeId) &&
      ![...busy, ...arrivals].some((other) => ancestors?.has(other.nodeId))
    );
  }

  /** True while any step is at work. */
  #startReady(): boolean {
    const { execution, flow } = this;
    for (const nodeId of new Set(flow.arrivals.map((arrival) => arrival.nodeId))) {
      if (execution.signal.aborted || this.#atWork.size >= MAX_AT_ONCE || !this.#isReady(nodeId)) continue;
      const excess = this.#excessAt(nodeId);
      if (excess) {
        execution.halt(new Halt(excess, "ERROR"));
        break;
      }
      const input = joined(flow.arrivals.filter((arrival) => arrival.nodeId === nodeId).map(({ text }) => text));
      const visit: Visit = { nodeId, input, status: "RUNNING", output: "", startedAt: execution.platform.clock() };
      flow.arrivals = flow.arrivals.filter((arrival) => arrival.nodeId !== nodeId);
      flow.visits.push(visit);
      this.#launch(visit, "StepStarted");
    }
    return this.#atWork.size > 0;
  }

  /** The limit that one more visit to this node would pass, if any. */
  #excessAt(nodeId: string): string | undefined {
    const { visits } = this.flow;
    const node = nodeOf(this.flow, nodeId);
    const limit = node.config.max_visits ?? DEFAULT_MAX_VISITS;
    if (visits.filter((visit) => visit.nodeId === nodeId).length >= limit) {
      return `The loop through the step ${labelOf(node)} (${nodeId}) reached its limit of ${limit} visits.`;
    }
    return visits.length >= MAX_VISITS ? `The workflow reached its limit of ${MAX_VISITS} steps.` : undefined;
  }

  #launch(visit: Visit, event: string): void {
    const { execution, flow } = this;
    const node = nodeOf(flow, visit.nodeId);
    const place = {
      workflow_run_id: flow.id,
      step_id: node.id,
      step_name: labelOf(node),
      step_index: flow.visits.indexOf(visit),
    };
    visit.status = "RUNNING";
    this.#say(event, place);
    const work = this.#visit(visit, node, place)
      .catch((error: unknown) => {
        if (error instanceof RunFailure) {
          Object.assign(visit, { status: "ERROR", output: error.message } satisfies Partial<Visit>);
          this.#say("StepError", { ...place, error: error.message });
          execution.halt(new Halt(`The step ${place.step_name} (${node.id}) failed. ${error.message}`, "ERROR"));
          return;
        }
        // The other branches stop too, and what stopped this one is thrown once they have.
        if (!execution.signal.aborted) this.#crash = { error };
        execution.halt(error instanceof Halt ? error : new Halt("", "abandoned"));
      })
      .finally(() => {
        if (!isUnfinished(visit)) visit.endedAt ??= execution.platform.clock();
        this.#atWork.delete(work);
      });
    this.#atWork.add(work);
  }

  async #visit(visit: Visit, node: GraphNode, place: Place): Promise<void> {
    const { execution, flow } = this;
    const output = await (node.node_type === "approval"
      ? this.#ask(visit, node, place)
      : this.#execute(visit, node, place));
    if (output === undefined) {
      visit.status = "PAUSED";
      this.#say(visit.turn ? "StepExecutorPaused" : "StepPaused", { ...stepRequirement(flow, visit), ...place });
      return;
    }
    Object.assign(visit, { status: "COMPLETED", output, endedAt: execution.platform.clock() } satisfies Partial<Visit>);
    // Every conditional edge that holds is taken, and the default ones only if none does.
    const edges = flow.graph.edges.filter(({ source_node_id: source }) => source === node.id);
    const holding = edges.filter(({ condition }) => condition !== null && parseCondition(condition)(output));
    const taken = holding.length > 0 ? holding : edges.filter(({ condition }) => condition === null);
    if (taken.length === 0) visit.isLast = true;
    for (const nodeId of new Set(taken.map(({ target_node_id: target }) => target)))
      flow.arrivals.push({ nodeId, text: output });
    this.#say("StepCompleted", {
      ...place,
      content: output,
      content_type: "str",
      step_response: stepOutput(flow, visit),
      edge_ids: taken.map(({ id }) => id),
    });
    await execution.checkpoint();
  }

  /** The step's output, or `undefined` while it is paused. */
  async #execute(visit: Visit, node: GraphNode, place: Place): Promise<string | undefined> {
    const { execution } = this;
    if (!visit.turn) {
      visit.turn = await this.#turnFor(visit, node);
      await execution.checkpoint();
    }
    const { turn } = visit;
    await perform(new Speaker(execution, turn, place));
    if (turn.status === "ERROR") throw new RunFailure(turn.content);
    return turn.status === "PAUSED" ? undefined : turn.content;
  }

  async #turnFor({ input }: Visit, { id, config, agent_id: agentName, team_id: teamName }: GraphNode): Promise<Turn> {
    const { execution, flow } = this;
    const { platform, run } = execution;
    const text = joined([config.prompt ?? "", input].filter(Boolean)) || "(The step before gave no output.)";
    const task = {
      input: text,
      parentId: flow.id,
      seesAttachments: this.#ancestors.get(id)?.size === 0,
      now: platform.clock(),
    };
    const unpublished = () => new RunFailure(`${agentName ?? teamName ?? ""} has no published version.`);
    const clearance = await execution.clear();
    if (agentName !== null) {
      const { agent } = await execution.rights.agent(clearance, agentName, flow.uses);
      if (agent.component?.currentVersion === null) throw unpublished();
      return agentTurn(agent, task);
    }
    const team = await findComponent(bindToOrg(platform.prisma, run.orgId), "team", teamName ?? "");
    if (!team || !flow.uses.includes(team.id)) throw new RunFailure(`The team ${teamName ?? ""} no longer exists.`);
    if (team.currentVersion === null) throw unpublished();
    return teamTurn(team, task);
  }

  /** An approval node hands on its input unchanged, or cancels the run. */
  async #ask(
    visit: Visit,
    node: GraphNode,
    { step_name: toolName, step_index: index }: Place,
  ): Promise<string | undefined> {
    const { execution } = this;
    if (!visit.gate) {
      await execution.checkpoint();
      const args = canonical({ input: visit.input, question: node.config.prompt ?? undefined });
      visit.gate = await openGate(execution, `step/${index}`, { agent: undefined, toolName, arguments: args });
    }
    const { status, spentAt, resolvedBy, resolutionData } = await readVerdict(execution, visit.gate, toolName);
    if (status === "pending") return undefined;
    // It is found spent only after a crash, and passing a node twice has no effect.
    if (status === "approved" && (spentAt ?? (await passGate(execution, visit.gate, () => undefined))))
      return visit.input;
    const why = status === "rejected" ? `was rejected by ${resolvedBy ?? "an approver"}` : "expired or was withdrawn";
    throw new Halt(`The approval at the step ${toolName} ${why}.${noteIn(resolutionData)}`);
  }
}
