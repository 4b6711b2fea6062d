import { endUserIdOf, subjectOf } from "@/lib/guard/credentials/end-user";
import type { Principal } from "@/lib/guard/credentials/principal";

/** A token knows its user by its `sub`, so its own rows say that, whatever id they are filed under. */
export function withOwnUserId(caller: Principal, reply: unknown): unknown {
  const [userId, subject] = [endUserIdOf(caller), subjectOf(caller)];
  if (subject === null || userId === subject) return reply;
  // It looks at the reply and at the rows of its lists, and never inside a user's own objects, such as metadata.
  const rename = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(rename);
    if (typeof value !== "object" || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
    const fields = Object.entries(value).map(([key, field]: [string, unknown]) => {
      if (key === "user_id" && field === userId) return [key, subject];
      return [key, Array.isArray(field) ? rename(field) : field];
    });
    return Object.fromEntries(fields) as unknown;
  };
  return rename(reply);
}
