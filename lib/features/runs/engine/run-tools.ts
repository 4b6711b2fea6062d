import type { LanguageModelV3FunctionTool } from "@ai-sdk/provider";
import { scopeCheck } from "@/lib/features/agents/tool-access/decide-tool";
import { runToolboxOf, Toolbox, type AgentPolicy, type ServedTool } from "@/lib/features/agents/tool-access/toolbox";
import type { CallEnding } from "@/lib/features/approvals/outcome";
import { admitTool, CHECK_LASTS, enforceOnTool } from "@/lib/features/calls/admit";
import { evaluateRules, type RuleOutcome } from "@/lib/features/calls/argument-rules/evaluate";
import { ruleSetOf } from "@/lib/features/calls/argument-rules/load";
import type { RuleSet } from "@/lib/features/calls/argument-rules/rule-set";
import { identityOf } from "@/lib/features/calls/await-approval";
import { listTools } from "@/lib/features/calls/list-tools";
import { explainUnsent, prepareToSend, send, unsentEnding, type Arguments } from "@/lib/features/calls/send";
import { recall } from "@/lib/features/knowledge/memories/recall";
import { NO_TOOLS } from "@/lib/guard/tool-policy";
import { ApiError } from "@/lib/platform/api-error";
import { parseExact } from "@/lib/platform/exact-json";
import { orgData } from "@/lib/platform/org-access";
import { decide, type Decision } from "@/lib/scopes/decide";
import { denialsOf, NOTHING } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";
import { builtInToolsOf, type BuiltInTool } from "./built-in-tools";
import { modelToolName } from "./prompt";
import type { CheckedRights } from "./rights";
import { readResult, type ToolResult } from "./tool-result";
import type { TurnEmitter } from "./turn-emitter";

const READ_MEMORIES = need("memories:read");

/** A tool that a run has been allowed to call: one of an MCP server's, or one of Ambit's own. */
export interface RunTool {
  /** What an approval is for, beside the arguments. */
  readonly identity: string;
  readonly isReadOnly: boolean;
  prepare(maxAge: number | undefined): Promise<void>;
  /** `onEnd` is told how the call ended, also if this throws. */
  call(args: Arguments, onEnd: (ending: CallEnding) => Promise<void>): Promise<ToolResult>;
}

function served({ execution, turn }: TurnEmitter, tool: ServedTool): RunTool {
  const { platform, signal, run, starter } = execution;
  const sessionKey = JSON.stringify([turn.componentId, starter.actor.id, run.userId]);
  const unsent = (error: unknown): never => {
    throw explainUnsent(tool, error);
  };
  return {
    identity: identityOf(tool),
    isReadOnly: tool.definition.annotations?.readOnlyHint === true,
    prepare: (maxAge) => prepareToSend(platform, sessionKey, tool, maxAge).catch(unsent),
    async call(args, onEnd) {
      const { result, ending } = await send(platform, sessionKey, tool, args, { signal }).catch(
        async (error: unknown) => {
          await onEnd(unsentEnding(tool, error));
          return unsent(error);
        },
      );
      await onEnd(ending);
      return readResult(result, execution.state.root);
    },
  };
}

/** The tools of an agent in a run, as of one check of its rights. */
export class RunTools {
  readonly #builtIn: readonly BuiltInTool[];

  constructor(
    private readonly emitter: TurnEmitter,
    private readonly checked: CheckedRights,
    private readonly toolbox: Toolbox,
    private readonly ruleSet: RuleSet,
    /** None for a guest, who reaches nothing of the org's. */
    private readonly policy: AgentPolicy | undefined,
  ) {
    this.#builtIn = policy ? builtInToolsOf(policy.agent, emitter.execution.run.userId) : [];
  }

  decide(name: string): Decision {
    return this.toolbox.decide(this.#find(name) ?? { name });
  }

  /** What the rules on arguments, and the agent's approval list, say of a call. */
  applyRules(name: string, args: string): RuleOutcome {
    const asker = { agent: this.emitter.turn.name, isListed: this.toolbox.needsApproval(name) };
    return evaluateRules(this.ruleSet, name, () => parseExact(args), [asker]);
  }

  admit(name: string): RunTool {
    const { emitter, checked } = this;
    const tool = this.#find(name);
    if (!tool) return served(emitter, admitTool(this.toolbox, name));
    enforceOnTool(this.decide(name));
    return {
      identity: name,
      isReadOnly: tool.scope.text.endsWith(":read"),
      prepare: () => Promise.resolve(),
      async call(args, onEnd) {
        try {
          const text = await tool.call(emitter, checked, args);
          await onEnd({ outcome: "succeeded" });
          return { text, isError: false };
        } catch (error) {
          await onEnd({ outcome: error instanceof ApiError ? "did_not_run" : "may_have_run" });
          throw error;
        }
      },
    };
  }

  async list(): Promise<LanguageModelV3FunctionTool[]> {
    const allowed = this.toolbox.allowed().filter(({ name }) => !this.#find(name));
    const listed = await listTools(this.emitter.execution.platform, allowed, CHECK_LASTS);
    return [...listed, ...this.#builtIn.filter(({ name }) => this.decide(name).allowed)].map(
      ({ name, description, inputSchema }) =>
        ({ type: "function", name, description, inputSchema }) as LanguageModelV3FunctionTool,
    );
  }

  /** The tool that a model means by a name. */
  nameOf(modelName: string): string {
    const { tools } = this.toolbox;
    return tools.has(modelName)
      ? modelName
      : ([...tools.keys()].find((name) => modelToolName(name) === modelName) ?? modelName);
  }

  /** What the agent is told of its user, if it may be. */
  async recall(): Promise<string | undefined> {
    const { execution } = this.emitter;
    const { platform, run } = execution;
    if (!this.policy?.agent.hasMemory || run.userId === null) return undefined;
    const { layers, need } = scopeCheck(
      [denialsOf("caller's denials", this.checked.layers)],
      this.policy,
      READ_MEMORIES,
    );
    if (!decide(layers, need).allowed) return undefined;
    const recalled = await recall(orgData(platform, run.orgId), run.userId, this.checked.layers);
    // The answer can repeat a memory, so the session is hidden from whoever the memory is.
    await execution.tagSession(recalled?.tags ?? []);
    return recalled?.text;
  }

  #find(name: string): BuiltInTool | undefined {
    return this.#builtIn.find((tool) => tool.name === name);
  }
}

/** Loads the agent's tools as they are now, and emits an event if its permissions have changed. */
export async function runToolsFor(emitter: TurnEmitter, checked: CheckedRights): Promise<RunTools> {
  const { execution, turn } = emitter;
  const policy = await execution.rights.agent(checked, turn.name, [turn.componentId]);
  if (execution.state.admittedBy === "guest")
    return new RunTools(emitter, checked, new Toolbox(NOTHING, NO_TOOLS, new Map()), [], undefined);
  const { permissionsVersion } = policy.agent;
  if (turn.permissionsVersion !== permissionsVersion)
    emitter.emit("CustomEvent", { name: "permissions_changed", permissions_version: permissionsVersion });
  turn.permissionsVersion = permissionsVersion;
  const toolbox = await runToolboxOf(execution.platform, checked.epoch, policy, checked.layers);
  const ruleSet = await ruleSetOf(execution.platform, execution.run.orgId, checked.epoch);
  return new RunTools(emitter, checked, toolbox, ruleSet, policy);
}
