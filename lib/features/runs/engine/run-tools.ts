import type { LanguageModelV3FunctionTool } from "@ai-sdk/provider";
import type { CallToolResult } from "@modelcontextprotocol/server";
import {
  NO_TOOLS,
  runToolboxOf,
  Toolbox,
  type AgentPolicy,
  type ServedTool,
} from "@/lib/features/agents/tool-access/toolbox";
import { admitTool, assertUnchanged, CHECK_LASTS, enforceOnTool } from "@/lib/features/calls/admit";
import { identityOf } from "@/lib/features/calls/approval-gate";
import { judge, type Judgement } from "@/lib/features/calls/argument-rules/judge";
import { rulebookOf } from "@/lib/features/calls/argument-rules/load";
import type { Rulebook } from "@/lib/features/calls/argument-rules/rulebook";
import { listTools } from "@/lib/features/calls/list-tools";
import { explainUnsent, send, type Arguments } from "@/lib/features/calls/send";
import { recall } from "@/lib/features/knowledge/memories/recall";
import { decide, type Decision } from "@/lib/scopes/decide";
import { NOTHING } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";
import { dataLimits, decideBuiltIn } from "./built-in-limits";
import { builtInToolsOf, type BuiltInTool } from "./built-in-tools";
import { spokenName } from "./prompt";
import type { Clearance } from "./rights";
import type { Speaker } from "./turn-emitter";

const MAX_RESULT_LENGTH = 200_000;
const READ_MEMORIES = need("memories:read");

/** A tool that a run has been allowed to call: one of an MCP server's, or one of Ambit's own. */
export interface RunTool {
  /** What an approval is for, beside the arguments. */
  readonly identity: string;
  assertUnchanged(maxAge: number | undefined): Promise<void>;
  /** Throws only if the tool is known not to have run. */
  call(args: Arguments): Promise<{ text: string; isError: boolean }>;
}

function textOf({ content, structuredContent }: CallToolResult): string {
  const parts = content.map((part) => {
    if (part.type === "text") return part.text;
    if (part.type === "resource")
      return "text" in part.resource ? part.resource.text : `[The binary resource ${part.resource.uri}]`;
    return part.type === "resource_link" ? part.uri : `[${part.mimeType} content, which is not passed on]`;
  });
  const text =
    parts.length === 0 && structuredContent !== undefined ? JSON.stringify(structuredContent) : parts.join("\n");
  return text.length > MAX_RESULT_LENGTH
    ? `${text.slice(0, MAX_RESULT_LENGTH)}\n[Cut off after ${MAX_RESULT_LENGTH} characters]`
    : text;
}

function served({ execution, turn }: Speaker, tool: ServedTool): RunTool {
  const { platform, signal, run, starter } = execution;
  const unsent = (error: unknown): never => {
    throw explainUnsent(tool, error);
  };
  return {
    identity: identityOf(tool),
    assertUnchanged: (maxAge) => assertUnchanged(platform, tool, maxAge).catch(unsent),
    async call(args) {
      const sessionKey = JSON.stringify([turn.componentId, starter.actor.id, run.userId]);
      const result = await send(platform, sessionKey, tool, args, { signal }).catch(unsent);
      return { text: textOf(result), isError: result.isError ?? false };
    },
  };
}

/** What an agent has in a run, as of one clearance. */
export class Kit {
  readonly #builtIn: readonly BuiltInTool[];

  constructor(
    private readonly speaker: Speaker,
    private readonly clearance: Clearance,
    private readonly toolbox: Toolbox,
    private readonly rulebook: Rulebook,
    /** None for a guest, who reaches nothing of the org's. */
    private readonly policy: AgentPolicy | undefined,
  ) {
    this.#builtIn = policy ? builtInToolsOf(policy.agent, speaker.execution.run.userId) : [];
  }

  decide(name: string): Decision {
    const tool = this.#find(name);
    return tool && this.policy ? decideBuiltIn(this.clearance.layers, this.policy, tool) : this.toolbox.decide(name);
  }

  /** By the rules on arguments, and the agent's approval list. */
  judge(name: string, args: string): Judgement {
    const asker = { agent: this.speaker.turn.name, isListed: this.toolbox.needsApproval(name) };
    return judge(this.rulebook, name, () => JSON.parse(args), [asker]);
  }

  admit(name: string): RunTool {
    const { speaker, clearance } = this;
    const tool = this.#find(name);
    if (!tool) return served(speaker, admitTool(this.toolbox, name));
    enforceOnTool(this.decide(name));
    return {
      identity: name,
      assertUnchanged: () => Promise.resolve(),
      call: async (args) => ({ text: await tool.call(speaker, clearance, args), isError: false }),
    };
  }

  async list(): Promise<LanguageModelV3FunctionTool[]> {
    const allowed = this.toolbox.allowed().filter(({ name }) => !this.#find(name));
    const listed = await listTools(this.speaker.execution.platform, allowed, CHECK_LASTS);
    return [...listed, ...this.#builtIn.filter(({ name }) => this.decide(name).allowed)].map(
      ({ name, description, inputSchema }) =>
        ({ type: "function", name, description, inputSchema }) as LanguageModelV3FunctionTool,
    );
  }

  /** The tool that a model means by a name. */
  nameOf(spoken: string): string {
    const { tools } = this.toolbox;
    return tools.has(spoken) ? spoken : ([...tools.keys()].find((name) => spokenName(name) === spoken) ?? spoken);
  }

  /** What the agent is told of its user, if it may be. */
  async recall(): Promise<string | undefined> {
    const { platform, run } = this.speaker.execution;
    if (!this.policy?.agent.hasMemory || run.userId === null) return undefined;
    return decide(dataLimits(this.clearance.layers, this.policy), READ_MEMORIES).allowed
      ? recall(platform.prisma, run.orgId, run.userId)
      : undefined;
  }

  #find(name: string): BuiltInTool | undefined {
    return this.#builtIn.find((tool) => tool.name === name);
  }
}

/** The agent's tools as they are now. This is also where a run hears that they have changed. */
export async function kitFor(speaker: Speaker, clearance: Clearance): Promise<Kit> {
  const { execution, turn } = speaker;
  const policy = await execution.rights.agent(clearance, turn.name, [turn.componentId]);
  if (execution.state.admittedBy === "guest")
    return new Kit(speaker, clearance, new Toolbox(NOTHING, NO_TOOLS, new Map()), [], undefined);
  const { permissionsVersion } = policy.agent;
  if (turn.permissionsVersion !== permissionsVersion)
    speaker.say("CustomEvent", { name: "permissions_changed", permissions_version: permissionsVersion });
  turn.permissionsVersion = permissionsVersion;
  const toolbox = await runToolboxOf(execution.platform, clearance.epoch, policy, clearance.layers);
  const rulebook = await rulebookOf(execution.platform, execution.run.orgId, clearance.epoch);
  return new Kit(speaker, clearance, toolbox, rulebook, policy);
}
