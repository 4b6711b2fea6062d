import { usePages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";

/** A user id is a member's, or whatever an application calls its own user, which is shown as it is. */
export function useUserName(): (id: string | null | undefined) => string {
  const { userId, lacks } = useSession();
  const { rows } = usePages("GET /v1/org/members", { limit: 100 }, { enabled: !lacks("org:members:read") });
  return (id) => {
    if (!id) return "None";
    if (id === userId) return "You";
    return rows?.find((member) => member.id === id)?.email ?? id;
  };
}
