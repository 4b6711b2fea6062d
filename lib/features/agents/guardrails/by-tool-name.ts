// Rules and approval lists find a tool by its name. This file says what another name would do to them.
import { z } from "zod";
import type { OrgReader } from "@/lib/platform/org-data";
import { ANY } from "@/lib/scopes/grammar";
import type { Layer } from "@/lib/scopes/layer";
import { patternFor, toolLayer } from "@/lib/scopes/tools";
import { readApprovalLists, titleOfList } from "./approval-lists";

const EFFECTS = ["allow", "require_approval", "refuse"] as const;

/** The part of a stored rule that says which calls it is about. */
const StoredRules = z.array(
  z.object({
    name: z.string(),
    tool: z.string(),
    agents: z.array(z.string()).default([]),
    condition: z.string(),
    effect: z.enum(EFFECTS),
  }),
);

/** A rule, or an approval list. */
export interface NamedGuardrail {
  readonly title: string;
  readonly tools: Layer;
  /** Empty for every caller. */
  readonly agents: readonly string[];
  readonly effect: (typeof EFFECTS)[number];
  /** Its condition may read the tool's name, and so may decide otherwise under any other. */
  readonly readsName: boolean;
  /** It treats every name alike. */
  readonly isGeneral: boolean;
}

/** In the order in which a call meets them: the rules, and then the approval lists. */
export async function readNamedGuardrails(db: OrgReader): Promise<NamedGuardrail[]> {
  const { argumentRules } = await db.org.findFirstOrThrow({ select: { argumentRules: true } });
  const rules = StoredRules.parse(argumentRules).map(({ name, tool, agents, condition, effect }) => {
    const readsName = /\btool\b/.test(condition);
    const tools = toolLayer("approval list", [tool]);
    return { title: `the rule "${name}"`, tools, agents, effect, readsName, isGeneral: tool === ANY && !readsName };
  });
  const lists = (await readApprovalLists(db)).map(({ name, approvalTools }) => ({
    title: titleOfList(name),
    tools: toolLayer("approval list", approvalTools),
    agents: [name],
    effect: "require_approval" as const,
    readsName: false,
    isGeneral: approvalTools.includes(ANY),
  }));
  return [...rules, ...lists];
}

const covers = ({ tools }: NamedGuardrail, name: string) => patternFor(tools, name) !== undefined;

/** Whether some other name could free a tool of this one. */
export function restsOnName(guardrails: readonly NamedGuardrail[], name: string): boolean {
  if (guardrails.every(({ isGeneral }) => isGeneral)) return false;
  return guardrails.some((guardrail) => covers(guardrail, name));
}

/** The first rule that matches settles a call, so a milder one hides those after it. */
function hides(earlier: NamedGuardrail, later: NamedGuardrail): boolean {
  if (EFFECTS.indexOf(earlier.effect) >= EFFECTS.indexOf(later.effect)) return false;
  if (earlier.agents.length === 0 || later.agents.length === 0) return true;
  return earlier.agents.some((agent) => later.agents.includes(agent));
}

/**
 * A guardrail that holds for the name `from`, and might not for the name `to`. A rule that allows counts too, since it
 * refuses each call that it cannot be evaluated on.
 */
export function findLiftedByName(
  guardrails: readonly NamedGuardrail[],
  from: string,
  to: string,
): NamedGuardrail | undefined {
  if (from === to) return undefined;
  const newlyMet: NamedGuardrail[] = [];
  for (const guardrail of guardrails) {
    if (!covers(guardrail, from)) {
      if (covers(guardrail, to)) newlyMet.push(guardrail);
      continue;
    }
    if (!covers(guardrail, to) || guardrail.readsName) return guardrail;
    if (newlyMet.some((earlier) => hides(earlier, guardrail))) return guardrail;
  }
  return undefined;
}
