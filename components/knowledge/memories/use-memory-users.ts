import { useApi } from "@/components/api/hooks";
import { useUserName } from "@/components/org/members/use-user-name";
import { useUrlState } from "@/components/ui/use-url-state";

/** As options: the most lately active users, and the one in the URL even if they are not among those. */
export function useMemoryUsers(): (readonly [string, string])[] {
  const nameOf = useUserName();
  const [chosen] = useUrlState("user");
  const { data } = useApi("GET /user_memory_stats", { query: { limit: 200 } });
  const users = (data?.data ?? []).map(({ user_id: id, total_memories: n }) => [id, `${nameOf(id)} (${n})`] as const);
  return chosen && !users.some(([id]) => id === chosen) ? [[chosen, nameOf(chosen)], ...users] : users;
}
