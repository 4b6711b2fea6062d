import type { Item, Loose } from "@/components/api/client";
import type { Target } from "@/components/shared/target";

export type Session = Loose<Item<"GET /sessions">, "total_tokens">;

/** A session that was made empty through the API may have none. */
export function targetOf(session: Session): Target | undefined {
  const id = session[`${session.session_type}_id`];
  return id === null ? undefined : { type: session.session_type, id };
}

export const titleOf = (session: Session) => session.session_name || "Untitled session";
