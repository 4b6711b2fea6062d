import { distance } from "fastest-levenshtein";
import { byToolName } from "@/lib/features/agents/tool-access/offered-names";
import { listBackends } from "@/lib/features/models/backends/backends";
import { builtInToolsOf } from "@/lib/features/runs/engine/built-in-tools";
import { isPerson, type Principal } from "@/lib/guard/credentials/principal";
import { COMPONENT_TYPES, isHidden } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { loadCatalogue } from "@/lib/guard/org-catalogue";
import type { ComponentType } from "@/lib/platform/generated/client";
import type { BuiltInScope } from "@/lib/scopes/catalogue";
import { decide, findDenial } from "@/lib/scopes/decide";
import { ANY, formatScope, parseScope } from "@/lib/scopes/grammar";
import { need, needOf } from "@/lib/scopes/need";
import { toolNeed } from "@/lib/scopes/tools";

export interface Problem {
  readonly message: string;
  /** It is a function because looking through thousands of names is worth it only for a warning that is shown. */
  suggest(): string | undefined;
}

interface Names {
  readonly components: Readonly<Record<ComponentType, ReadonlySet<string>>>;
  /** Every name of a tool, and every pattern that covers one. */
  readonly tools: ReadonlySet<string>;
  /** What the catalogue has under `tool:`, which a service may check for itself. */
  readonly toolScopes: readonly string[];
  readonly chatBackends: readonly string[];
}

/** About one slip in every three characters, so that a short name is not taken for any other. */
function nearest(wanted: string, names: Iterable<string>, mayName: (name: string) => boolean): string | undefined {
  let best: string | undefined;
  let most = Math.min(3, Math.ceil(wanted.length / 3));
  for (const name of names) {
    const slips = distance(wanted.toLowerCase(), name.toLowerCase());
    if (slips <= most && mayName(name)) [best, most] = [name, slips - 1];
  }
  return best;
}

function withPatterns(tool: string): string[] {
  const parts = tool.split(".");
  return [tool, ...parts.slice(1).map((_, at) => `${parts.slice(0, at + 1).join(".")}.*`)];
}

/** What exists in an organization. It says nothing of what the caller is denied, and suggests only what they could list. */
export class KnownNames {
  constructor(
    private readonly caller: Principal,
    private readonly names: Names,
  ) {}

  static async load({ db, caller }: Org): Promise<KnownNames> {
    const components = await db.component.findMany({ select: { type: true, name: true }, orderBy: { name: "asc" } });
    const served = (await db.mcpTool.findMany({ select: { name: true }, orderBy: { name: "asc" } })).map(
      ({ name }) => name,
    );
    const offered = await db.agent.findMany({
      where: { mcpEnabled: true },
      select: { name: true },
      orderBy: { name: "asc" },
    });
    const builtIn = builtInToolsOf({ hasMemory: true, searchesKnowledge: true }, "anybody").map(({ name }) => name);
    const shown = offered.filter(({ name }) => !isHidden({ authority: caller.authority }, { type: "agent", name }));
    const tools = [...served, ...byToolName(shown, new Set(served)).keys(), ...builtIn];
    const ofType = (wanted: ComponentType) =>
      new Set(components.filter(({ type }) => type === wanted).map(({ name }) => name));
    const chatting = (await listBackends(db)).filter(({ capabilities }) => capabilities.includes("chat"));
    return new KnownNames(caller, {
      components: { agent: ofType("agent"), team: ofType("team"), workflow: ofType("workflow") },
      tools: new Set(tools.flatMap(withPatterns)),
      toolScopes: (await loadCatalogue(db)).get("tool") ?? [],
      chatBackends: chatting.map(({ name }) => name),
    });
  }

  #holds(scope: BuiltInScope): boolean {
    return decide(this.caller.authority, need(scope)).allowed;
  }

  ofTool(pattern: string): Problem | undefined {
    const { caller, names } = this;
    const isDenied = (name: string) => findDenial(caller.authority, toolNeed(name)) !== undefined;
    const mayBeHiddenAgent = isHidden(
      { authority: caller.authority },
      { type: "agent", name: pattern.replace(/^agent\./, "") },
    );
    if (pattern === ANY || names.tools.has(pattern) || isDenied(pattern) || mayBeHiddenAgent) return undefined;
    const isPrefix = pattern.endsWith(ANY);
    const mayList = this.#holds(isPerson(caller) ? "agent:inspect" : "agent:manage");
    const mayName = (name: string) => mayList && !isDenied(name) && (!isPrefix || name.endsWith(ANY));
    return {
      message: isPrefix ? `No tool matches "${pattern}".` : `There is no tool named "${pattern}".`,
      suggest: () => nearest(pattern, names.tools, mayName),
    };
  }

  ofComponent(type: ComponentType, name: string): Problem | undefined {
    const existing = this.names.components[type];
    const mayRead = (one: string) => decide(this.caller.authority, needOf(`${type}s`, one, "read")).allowed;
    if (existing.has(name) || !mayRead(name)) return undefined;
    return { message: `There is no ${type} named "${name}".`, suggest: () => nearest(name, existing, mayRead) };
  }

  ofBackend(name: string): Problem | undefined {
    const { chatBackends } = this.names;
    if (chatBackends.includes(name)) return undefined;
    const mayList = this.#holds("admin:config") || this.#holds("config:read");
    return {
      message: `There is no chat backend named "${name}", so the agent cannot run.`,
      suggest: () => nearest(name, chatBackends, () => mayList),
    };
  }

  /** Its suggestion is a whole scope. */
  ofScope(text: string): Problem | undefined {
    const scope = parseScope(text);
    if (!scope) return undefined;
    const { denial, resource, id, action } = scope;
    const type = COMPONENT_TYPES.find((one) => `${one}s` === resource);
    const isOfTool = resource === "tool" && !this.names.toolScopes.flatMap(withPatterns).includes(action);
    const problem = isOfTool ? this.ofTool(action) : type && id !== undefined && this.ofComponent(type, id);
    if (!problem) return undefined;
    const respell = (name: string) =>
      (denial ? "!" : "") + (isOfTool ? formatScope(resource, undefined, name) : formatScope(resource, name, action));
    return {
      message: denial ? `${problem.message} So ${text} denies nothing today.` : problem.message,
      suggest() {
        const name = problem.suggest();
        return name && respell(name);
      },
    };
  }
}
