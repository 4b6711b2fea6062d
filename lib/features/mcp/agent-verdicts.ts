// What the gateway would do with an agent's calls. It is here since it asks both the agent's layers and the rules.
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { getReadableAgent } from "@/lib/features/agents/agents";
import { AgentParams } from "@/lib/features/agents/schemas";
import { EffectiveTool, effectiveTools } from "@/lib/features/agents/tool-access/effective";
import { ruleSetOf } from "@/lib/features/calls/argument-rules/load";
import type { RuleSet } from "@/lib/features/calls/argument-rules/rule-set";
import { foreseeRules } from "@/lib/features/calls/foresee-rules";
import { loadToolRules } from "@/lib/guard/tool-policy";
import { personWith } from "@/lib/http/access";
import { route } from "@/lib/http/route";
import type { Agent } from "@/lib/platform/generated/client";

const Verdict = z.object({
  outcome: z
    .enum(["allow", "require_approval", "refuse", "depends"])
    .nullable()
    .describe("What becomes of a call by a key that holds the tool. Null for a name that no server offers"),
  outcome_reason: z.string(),
  rules: z.array(z.string()).describe("The rules on arguments that can settle a call, in their order"),
});

type Tool = z.input<typeof EffectiveTool>;

const NOT_SERVED = {
  new: "It is new on its server, and an administrator has to accept it.",
  changed: "Its definition changed on its server, and an administrator has to accept the difference.",
  removed: "Its server no longer offers it.",
};

const OTHERWISE = { allow: "runs", require_approval: "waits for approval", refuse: "is refused" };

const refused = (reason: string) => ({ outcome: "refuse" as const, outcome_reason: reason, rules: [] });

function verdictOn(tool: Tool, agent: Agent, ruleSet: RuleSet): z.input<typeof Verdict> {
  if (agent.revoked) return refused(`The agent ${agent.name} was revoked.`);
  if (!tool.allowed) return refused(tool.reason);
  if (tool.state === null) return { outcome: null, outcome_reason: "No MCP server offers this name.", rules: [] };
  if (tool.state !== "ready") return refused(NOT_SERVED[tool.state]);

  const { undecided, otherwise } = foreseeRules(ruleSet, tool.name, {
    agent: agent.name,
    isListed: tool.approval_required,
  });
  const rules = [...undecided, ...(otherwise.rule ? [otherwise.rule] : [])].map(({ name }) => name);
  // A rule that reads the arguments refuses a call on which it fails, so only a refusal can be certain after one.
  const alwaysRefuses = otherwise.outcome === "refuse" && undecided.every(({ effect }) => effect === "refuse");
  if (undecided.length > 0 && !alwaysRefuses) {
    const names = undecided.map(({ name }) => `"${name}"`).join(", ");
    const reason = `Checked against ${names}. A call that matches none ${OTHERWISE[otherwise.outcome]}.`;
    return { outcome: "depends", outcome_reason: reason, rules };
  }
  const unruled = tool.approval_required ? "It is on the agent's approval list." : tool.reason;
  return { outcome: otherwise.outcome, outcome_reason: otherwise.rule?.reason ?? unruled, rules };
}

export const agentVerdictsRoute = route({
  id: "GET /v1/agents/:id/tools",
  summary: "Show which tools an agent may use, and what the gateway would do with a call to each",
  access: personWith("agent:inspect"),
  params: AgentParams,
  response: z.array(EffectiveTool.extend(Verdict.shape)),
  async handle({ org, platform, caller, params }) {
    const agent = await getReadableAgent(org, params.id);
    const ruleSet = await ruleSetOf(platform, org.id, caller.epoch);
    const verdicts = [];
    for (const tool of await effectiveTools(org, agent, await loadToolRules(org.db, agent))) {
      const verdict = verdictOn(tool, agent, ruleSet);
      verdicts.push({ ...tool, ...verdict });
      // Each tool may use a call's whole budget for rules, so other requests get their turn in between.
      if (tool.allowed && ruleSet.length > 0) await setImmediate();
    }
    return verdicts;
  },
});
