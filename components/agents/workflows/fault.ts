import { ApiFailure } from "@/components/api/failure";
import { labelOfPath } from "@/components/ui/field-errors";
import type { Graph } from "./graph";

export interface Fault {
  readonly nodeIds: readonly string[];
  readonly edgeId?: string | undefined;
  readonly reason: string;
}

/** The inspector's labels, by the API's names. */
const LABELS: Partial<Record<string, string>> = {
  agent_id: "Agent",
  team_id: "Team",
  label: "Label",
  condition: "Condition",
  "config.prompt": "Prompt",
  "config.max_visits": "Max visits",
};

function inWords(reason: string): string {
  const [, missing] = /^needs its (agent|team)_id$/.exec(reason) ?? [];
  if (missing) return `choose the ${missing} that this node runs.`;
  const [, field, fault = ""] = /^([\w.]+): (.+)$/s.exec(reason) ?? [];
  return field ? `${LABELS[field] ?? labelOfPath(field)} ${fault}` : reason;
}

/** Where a refused graph is wrong. The API says so only in words, or by a place in the list that it was sent. */
export function faultOf(error: Error, sent: Graph): Fault | undefined {
  if (!(error instanceof ApiFailure)) return undefined;
  const [, noun, id = "", why = ""] = /^(node|edge) ([^\s:]+)[^:]*: (.+)$/s.exec(error.message) ?? [];
  if (noun) return noun === "node" ? { nodeIds: [id], reason: inWords(why) } : { nodeIds: [], edgeId: id, reason: why };

  const [, loop, trouble = ""] = /^the loop ([^:]+): (.+)$/s.exec(error.message) ?? [];
  if (loop) return { nodeIds: loop.split(" to "), reason: `this loop ${trouble}` };

  const [, list, index, reason = ""] = /^(?:graph|config)\.(nodes|edges)\.(\d+)\.(.+)$/s.exec(error.message) ?? [];
  const at = (list === "nodes" ? sent.nodes : sent.edges)[Number(index)]?.id;
  if (at === undefined) return undefined;
  return list === "nodes"
    ? { nodeIds: [at], reason: inWords(reason) }
    : { nodeIds: [], edgeId: at, reason: inWords(reason) };
}
