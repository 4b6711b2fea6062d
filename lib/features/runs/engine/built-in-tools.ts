import { z } from "zod";
import type { Arguments } from "@/lib/features/calls/send";
import { remember } from "@/lib/features/knowledge/memories/recall";
import { MemoryText, Topics } from "@/lib/features/knowledge/memories/schemas";
import { KEYWORDS_ONLY, search } from "@/lib/features/knowledge/search";
import { backendsOf } from "@/lib/features/models/backends/backends";
import { Text } from "@/lib/http/fields";
import { assertStorable } from "@/lib/http/input";
import { assertWithinBounds } from "@/lib/http/json-bounds";
import { invalid } from "@/lib/platform/api-error";
import type { Agent } from "@/lib/platform/generated/client";
import type { BuiltInScope } from "@/lib/scopes/catalogue";
import { need, type Need } from "@/lib/scopes/need";
import type { CheckedRights } from "./rights";
import { tagsIn } from "./state";
import type { TurnEmitter } from "./turn-emitter";

const PASSAGES = 8;

export interface BuiltInTool {
  readonly name: string;
  readonly description: string;
  readonly inputSchema: object;
  /** The scope of the data that it reaches. */
  readonly scope: Need;
  call(emitter: TurnEmitter, checked: CheckedRights, args: Arguments): Promise<string>;
}

function builtIn<Input extends z.ZodType>(
  { input, scope, ...tool }: { name: string; description: string; scope: BuiltInScope; input: Input },
  work: (args: z.output<Input>, emitter: TurnEmitter, checked: CheckedRights) => Promise<string>,
): BuiltInTool {
  return {
    ...tool,
    scope: need(scope),
    inputSchema: { ...z.toJSONSchema(input, { io: "input" }), $schema: undefined },
    call(emitter, checked, args) {
      assertWithinBounds(JSON.stringify(args), "arguments");
      assertStorable(args, "arguments");
      const parsed = input.safeParse(args);
      if (parsed.success) return work(parsed.data, emitter, checked);
      const [issue] = parsed.error.issues;
      throw invalid(issue?.path.join(".") ?? "", issue?.message ?? "");
    },
  };
}

const searchKnowledge = builtIn(
  {
    name: "search_knowledge_base",
    description: "Search the organization's documents. It returns the best passages, each with the name of its source.",
    scope: "knowledge:read",
    input: z.object({ query: Text(1000).min(1).describe("A few distinctive words, or a question") }),
  },
  async ({ query }, { execution: { platform, run, starter, state } }, { epoch }) => {
    const backends = await backendsOf(platform, run.orgId, epoch);
    const { hits, warning } = await search(
      platform,
      { orgId: run.orgId, actor: starter.actor, backends },
      { query, limit: PASSAGES, ...state.options?.knowledgeFilter },
    );
    const passages = hits.map(({ name, text, place }) => ({ source: name, ...place, text }));
    const found = passages.length > 0 ? JSON.stringify(passages) : "Nothing was found. Try other words.";
    // The backend's own words are not for the model, which may repeat them to an end user.
    // The backend's own message is not for the model.
    const note = warning?.startsWith(KEYWORDS_ONLY)
      ? `${KEYWORDS_ONLY} Passages in other words may be missing.`
      : warning;
    return note ? `${note}\n${found}` : found;
  },
);

const saveMemory = (userId: string) =>
  builtIn(
    {
      name: "save_memory",
      description: "Save one lasting fact about the user, such as a preference, for later conversations.",
      scope: "memories:write",
      input: z.object({ memory: MemoryText.describe("One sentence that stands by itself"), topics: Topics.optional() }),
    },
    async ({ memory, topics = [] }, { execution: { platform, run, state }, turn }, { layers }) => {
      const teamId = state.root.type === "team" ? state.root.name : null;
      const origin = { agentId: turn.name, teamId, components: tagsIn(state.root) };
      const isNew = await remember(platform, { orgId: run.orgId, userId, memory, topics, ...origin }, layers);
      return isNew ? "Saved." : "That was already saved.";
    },
  );

/** Those that the agent's switches give it. Memories are a user's, so a run with none has no tool for them. */
export function builtInToolsOf(
  { hasMemory, searchesKnowledge }: Pick<Agent, "hasMemory" | "searchesKnowledge">,
  userId: string | null,
): BuiltInTool[] {
  return [
    ...(searchesKnowledge ? [searchKnowledge] : []),
    ...(hasMemory && userId !== null ? [saveMemory(userId)] : []),
  ];
}
