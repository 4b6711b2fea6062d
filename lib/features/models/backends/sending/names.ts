import { randomBytes } from "node:crypto";
import type {
  LanguageModelV3FunctionTool as Tool,
  LanguageModelV3Message as Message,
  LanguageModelV3ToolCall as ToolCall,
} from "@ai-sdk/provider";
import { parseExact, stringifyExact } from "@/lib/platform/exact-json";
import { sha256 } from "@/lib/platform/secrets";
import { isSchema } from "./tool-schemas";

/** What a provider accepts. Where there is no pattern, it accepts anything. */
export interface NameRules {
  readonly tool?: RegExp;
  readonly argument?: RegExp;
  readonly callId?: RegExp;
}

/** The hash keeps two names apart that differ only in what was replaced. */
function fitted(name: string, rule: RegExp | undefined): string {
  if (!rule || rule.test(name)) return name;
  return `_${name.replace(/[^\w-]/g, "_").slice(0, 56)}_${sha256(name).slice(0, 6)}`;
}

const withKeys = <T>(object: Record<string, T>, rename: (key: string) => string) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [rename(key), value]));

/** Gives tools, arguments and calls names that the provider accepts, and turns the model's calls back to the real ones. */
export class Names {
  readonly #callIds = new Set<string>();

  constructor(
    private readonly rules: NameRules,
    private readonly realTools: readonly Tool[],
  ) {}

  readonly #tool = (name: string) => fitted(name, this.rules.tool);
  readonly #argument = (name: string) => fitted(name, this.rules.argument);

  tools(): Tool[] {
    return this.realTools.map((tool) => {
      const { properties = {}, required } = tool.inputSchema;
      const renamed = {
        properties: withKeys(properties, this.#argument),
        required: required?.map(String).map(this.#argument),
      };
      return { ...tool, name: this.#tool(tool.name), inputSchema: { ...tool.inputSchema, ...renamed } };
    });
  }

  /** A stored step may repeat an id, or have one from another provider. Its results are in the order of its calls. */
  prompt(prompt: Message[]): Message[] {
    let unanswered: string[] = [];
    return prompt.map((message) => {
      if (message.role === "assistant") {
        unanswered = [];
        const content = message.content.map((part) => {
          if (part.type !== "tool-call") return part;
          const toolCallId = this.#sendableId(part.toolCallId);
          unanswered.push(toolCallId);
          const input = isSchema(part.input) ? withKeys(part.input, this.#argument) : part.input;
          return { ...part, toolCallId, toolName: this.#tool(part.toolName), input };
        });
        return { ...message, content };
      }
      if (message.role !== "tool") return message;
      const content = message.content.map((part) =>
        part.type === "tool-result"
          ? { ...part, toolCallId: unanswered.shift() ?? part.toolCallId, toolName: this.#tool(part.toolName) }
          : part,
      );
      return { ...message, content };
    });
  }

  #sendableId(id: string): string {
    const isFit = id !== "" && !this.#callIds.has(id) && (this.rules.callId?.test(id) ?? true);
    const sent = isFit ? id : sha256(`${this.#callIds.size}:${id}`).slice(0, 9);
    this.#callIds.add(sent);
    return sent;
  }

  /** Call `prompt` first. Some servers number their calls from 0 in each reply, and some give no id. */
  realCall(call: ToolCall): ToolCall {
    const isNew = /^\P{C}+$/u.test(call.toolCallId.trim()) && !this.#callIds.has(call.toolCallId);
    // Nine letters and digits is the one form that every provider accepts.
    const toolCallId = isNew ? call.toolCallId : randomBytes(5).toString("hex").slice(1);
    this.#callIds.add(toolCallId);
    const tool = this.realTools.find(({ name }) => this.#tool(name) === call.toolName);
    if (!tool) return { ...call, toolCallId };
    return { ...call, toolCallId, toolName: tool.name, input: this.#realArguments(tool, call.input) };
  }

  #realArguments({ inputSchema }: Tool, json: string): string {
    const renamed = Object.keys(inputSchema.properties ?? {}).filter((name) => this.#argument(name) !== name);
    if (renamed.length === 0) return json;
    try {
      const args = parseExact(json);
      const realName = (sent: string) => renamed.find((name) => this.#argument(name) === sent) ?? sent;
      return isSchema(args) ? stringifyExact(withKeys(args, realName)) : json;
    } catch {
      // The run tells the model that its arguments were not JSON.
      return json;
    }
  }
}
