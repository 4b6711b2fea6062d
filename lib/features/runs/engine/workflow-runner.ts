import { findComponent } from "@/lib/features/agents/definitions/definitions";
import { parseCondition } from "@/lib/features/agents/workflows/condition";
import { DEFAULT_MAX_VISITS, labelOf, type GraphNode } from "@/lib/features/agents/workflows/graph";
import { ancestorsIn } from "@/lib/features/agents/workflows/topology";
import { canonical } from "@/lib/features/calls/send";
import { orgData } from "@/lib/platform/org-access";
import { nodeOf, stepOutput, stepRequirement } from "../workflow-views";
import { redeemInRun, refreshApproval, requestInRun } from "./approvals";
import type { Execution } from "./execution";
import { RunFailure, RunHalt } from "./halt";
import { agentTurn, teamTurn } from "./initial-state";
import { isUnfinished, type NodeRun, type Turn, type WorkflowRun } from "./state";
import { runTurn } from "./turn";
import { identityFields, TurnEmitter, type StepPosition } from "./turn-emitter";

const MAX_VISITS = 1000;
const MAX_AT_ONCE = 16;

const joined = (texts: string[]) => texts.join("\n\n");

/** Walks a workflow's graph from wherever it stands, until every branch has paused or ended. */
export class WorkflowRunner {
  readonly #ancestors: Map<string, Set<string>>;
  readonly #running = new Set<Promise<void>>();
  #crash: { readonly error: unknown } | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly flow: WorkflowRun,
  ) {
    this.#ancestors = ancestorsIn(flow.graph);
  }

  async run(): Promise<void> {
    const { execution, flow } = this;
    const started = performance.now();
    if (!flow.hasStarted) this.#emit("WorkflowStarted", { ignored_fields: execution.state.ignoredFields });
    Object.assign(flow, { hasStarted: true, status: "RUNNING" } satisfies Partial<WorkflowRun>);
    for (const visit of flow.visits.filter(isUnfinished)) this.#launch(visit, "StepContinued");
    while (this.#startReady()) await Promise.race(this.#running);
    flow.seconds += (performance.now() - started) / 1000;

    if (this.#crash) throw this.#crash.error;
    execution.signal.throwIfAborted();
    flow.status = flow.visits.some(isUnfinished) ? "PAUSED" : "COMPLETED";
    if (flow.status === "COMPLETED")
      flow.content = joined(flow.visits.filter(({ isLast }) => isLast).map(({ output }) => output));
  }

  #emit(event: string, fields: object = {}): void {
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
      if (execution.signal.aborted || this.#running.size >= MAX_AT_ONCE || !this.#isReady(nodeId)) continue;
      const excess = this.#excessAt(nodeId);
      if (excess) {
        execution.halt(new RunHalt(excess, "ERROR"));
        break;
      }
      const input = joined(flow.arrivals.filter((arrival) => arrival.nodeId === nodeId).map(({ text }) => text));
      const visit: NodeRun = { nodeId, input, status: "RUNNING", output: "", startedAt: execution.platform.clock() };
      flow.arrivals = flow.arrivals.filter((arrival) => arrival.nodeId !== nodeId);
      flow.visits.push(visit);
      this.#launch(visit, "StepStarted");
    }
    return this.#running.size > 0;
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

  #launch(visit: NodeRun, event: string): void {
    const { execution, flow } = this;
    const node = nodeOf(flow, visit.nodeId);
    const place = {
      workflow_run_id: flow.id,
      step_id: node.id,
      step_name: labelOf(node),
      step_index: flow.visits.indexOf(visit),
    };
    visit.status = "RUNNING";
    this.#emit(event, place);
    const work = this.#runNode(visit, node, place)
      .catch((error: unknown) => {
        if (error instanceof RunFailure) {
          Object.assign(visit, { status: "ERROR", output: error.message } satisfies Partial<NodeRun>);
          this.#emit("StepError", { ...place, error: error.message });
          execution.halt(new RunHalt(`The step ${place.step_name} (${node.id}) failed. ${error.message}`, "ERROR"));
          return;
        }
        // The other branches stop too, and what stopped this one is thrown once they have.
        if (!execution.signal.aborted) this.#crash = { error };
        execution.halt(error instanceof RunHalt ? error : new RunHalt("", "abandoned"));
      })
      .finally(() => {
        if (!isUnfinished(visit)) visit.endedAt ??= execution.platform.clock();
        this.#running.delete(work);
      });
    this.#running.add(work);
  }

  async #runNode(visit: NodeRun, node: GraphNode, place: StepPosition): Promise<void> {
    const { execution, flow } = this;
    const output = await (node.node_type === "approval"
      ? this.#awaitApproval(visit, node, place)
      : this.#execute(visit, node, place));
    if (output === undefined) {
      visit.status = "PAUSED";
      this.#emit(visit.turn ? "StepExecutorPaused" : "StepPaused", { ...stepRequirement(flow, visit), ...place });
      return;
    }
    Object.assign(visit, {
      status: "COMPLETED",
      output,
      endedAt: execution.platform.clock(),
    } satisfies Partial<NodeRun>);
    // Every conditional edge that holds is taken, and the default ones only if none does.
    const edges = flow.graph.edges.filter(({ source_node_id: source }) => source === node.id);
    const holding = edges.filter(({ condition }) => condition !== null && parseCondition(condition)(output));
    const taken = holding.length > 0 ? holding : edges.filter(({ condition }) => condition === null);
    if (taken.length === 0) visit.isLast = true;
    for (const nodeId of new Set(taken.map(({ target_node_id: target }) => target)))
      flow.arrivals.push({ nodeId, text: output });
    this.#emit("StepCompleted", {
      ...place,
      content: output,
      content_type: "str",
      step_response: stepOutput(flow, visit),
      edge_ids: taken.map(({ id }) => id),
    });
    await execution.checkpoint();
  }

  /** The step's output, or `undefined` while it is paused. */
  async #execute(visit: NodeRun, node: GraphNode, place: StepPosition): Promise<string | undefined> {
    const { execution } = this;
    if (!visit.turn) {
      visit.turn = await this.#turnFor(visit, node);
      await execution.checkpoint();
    }
    const { turn } = visit;
    await runTurn(new TurnEmitter(execution, turn, place));
    if (turn.status === "ERROR") throw new RunFailure(turn.content);
    return turn.status === "PAUSED" ? undefined : turn.content;
  }

  async #turnFor({ input }: NodeRun, { id, config, agent_id: agentName, team_id: teamName }: GraphNode): Promise<Turn> {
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
    const checked = await execution.checkRights();
    if (agentName !== null) {
      const { agent } = await execution.rights.agent(checked, agentName, flow.uses);
      if (agent.component?.currentVersion === null) throw unpublished();
      return agentTurn(agent, task);
    }
    const team = await findComponent(orgData(platform, run.orgId), "team", teamName ?? "");
    if (!team || !flow.uses.includes(team.id)) throw new RunFailure(`The team ${teamName ?? ""} no longer exists.`);
    if (team.currentVersion === null) throw unpublished();
    return teamTurn(team, task);
  }

  /** An approval node hands on its input unchanged, or cancels the run. */
  async #awaitApproval(
    visit: NodeRun,
    node: GraphNode,
    { step_name: toolName, step_index: index }: StepPosition,
  ): Promise<string | undefined> {
    const { execution } = this;
    if (!visit.gate) {
      await execution.checkpoint();
      const args = canonical({ input: visit.input, question: node.config.prompt ?? undefined });
      visit.gate = await requestInRun(execution, `step/${index}`, { agent: undefined, toolName, arguments: args });
    }
    const { status, spentAt, resolvedBy, note } = await refreshApproval(execution, visit.gate);
    if (status === "pending") return undefined;
    // The approval is already spent only after a crash. Passing this node a second time has no effect.
    if (
      status === "approved" &&
      (spentAt !== null || (await redeemInRun(execution, visit.gate, "succeeded")).isRedeemed)
    )
      return visit.input;
    const why = status === "rejected" ? `was rejected by ${resolvedBy ?? "an approver"}` : "expired or was withdrawn";
    throw new RunHalt(`The approval at the step ${toolName} ${why}.${note}`);
  }
}
