import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { ANY } from "@/lib/scopes/grammar";

/** Ceilings and approval lists can name these, although no server offers them. */
const BUILT_IN = ["search_knowledge_base", "save_memory", "delegate_task_to_member"];

export const UNMATCHED = "No MCP server has a tool that matches this";

/** Gives a test for a name or a pattern that matches no tool. It marks none until the tools are known. */
export function useIsUnmatched(): (entry: string) => boolean {
  const { data: tools } = useApi("GET /v1/tools", {}, { enabled: !useSession().lacks("agent:inspect") });
  return (entry) => {
    if (!tools || entry === ANY || BUILT_IN.includes(entry)) return false;
    const prefix = entry.endsWith(ANY) ? entry.slice(0, -1) : undefined;
    return !tools.some(({ name }) => (prefix ? name.startsWith(prefix) : name === entry));
  };
}
