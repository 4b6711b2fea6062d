import type { Item } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";

type Options = Item<"GET /auth/sign-in-options">;

const PASSWORDS_ONLY: Options = { providers: [], allowPasswords: true };

/** `undefined` while they load. If they cannot be had, a password is still worth a try. */
export function useSignInOptions(org: string | undefined, enabled = true): Options | undefined {
  const { data, error } = useApi("GET /auth/sign-in-options", { query: { org } }, { enabled });
  return data?.data ?? (error ? PASSWORDS_ONLY : undefined);
}
