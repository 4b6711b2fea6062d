// What the gateway does with a call that scopes allow. `/v1/authorize`, explain and who-can all take it from here.
import type { z } from "zod";
import { anyRuleCovers } from "@/lib/features/calls/apply-rules";
import { ruleSetOf } from "@/lib/features/calls/argument-rules/load";
import type { RuleSet } from "@/lib/features/calls/argument-rules/rule-set";
import { stateOf, type ToolState } from "@/lib/features/shared/tool-definitions";
import { EpochCache } from "@/lib/guard/epoch-cache";
import type { Caller } from "@/lib/guard/guard";
import { orgData } from "@/lib/platform/org-access";
import type { OrgReader } from "@/lib/platform/org-data";
import { perReplica, type Platform } from "@/lib/platform/platform";

type ToolState = z.infer<typeof ToolState>;

/** What holds for a tool's name, whoever calls it. */
export interface ToolStanding {
  readonly name: string;
  readonly ruleSet: RuleSet;
  /** Set for a registered tool that the gateway does not serve. */
  readonly refusal: string | undefined;
  /** Set if no server has the name. Scopes alone decide then, since a service may check `tool:` names of its own. */
  readonly note: string | undefined;
}

const NOT_SERVED: Record<ToolState, ((name: string) => string) | undefined> = {
  ready: undefined,
  changed: (name) => `The definition of ${name} has changed, so it is held back until an administrator accepts that.`,
  new: (name) => `The tool ${name} is new on its MCP server, and is not served until an administrator accepts it.`,
  removed: (name) => `The MCP server of ${name} no longer offers it.`,
};

const cache = perReplica(() => new EpochCache<Map<string, ToolState>>(500));

async function loadStates(db: OrgReader): Promise<Map<string, ToolState>> {
  const tools = await db.mcpTool.findMany({ select: { name: true, accepted: true, offered: true } });
  return new Map(tools.map((tool) => [tool.name, stateOf(tool)]));
}

/** As of the last time that a replica listed the server's tools. `isAgent` is for an agent that is offered as a tool. */
export async function standingOf(
  platform: Platform,
  { principal: { orgId }, epoch }: Caller,
  name: string,
  isAgent: boolean,
): Promise<ToolStanding> {
  const ruleSet = await ruleSetOf(platform, orgId, epoch);
  const served = { name, ruleSet, refusal: undefined, note: undefined };
  if (isAgent) return served;
  const states = await cache(platform).get(orgId, epoch, () => loadStates(orgData(platform, orgId)));
  const state = states.get(name);
  if (state === undefined) return { ...served, note: `The gateway has no tool named ${name}.` };
  return { ...served, refusal: NOT_SERVED[state]?.(name) };
}

/** Adds to the reason why a tool is allowed what may still stop a call that passes through these agents. */
export function withCaveats(
  reason: string,
  { name, ruleSet, note }: ToolStanding,
  { agentNames, needsApproval }: { agentNames: readonly string[]; needsApproval: boolean },
) {
  const hasRules = anyRuleCovers(ruleSet, agentNames, name);
  const sentences = [reason];
  if (note) sentences.push(note);
  if (needsApproval) sentences.push("It is on an approval list.");
  if (hasRules) sentences.push("A rule on arguments may still refuse a call, or hold it for approval.");
  return { reason: sentences.join(" "), needsApproval, hasRules };
}
