import type { SsoConnection } from "@/lib/platform/generated/client";
import { GroupRoles } from "./schemas";

export type Claims = Readonly<Partial<Record<string, unknown>>>;

export function rolesGivenBy(connection: Pick<SsoConnection, "groupRoles" | "defaultRoles"> | null): string[] {
  return connection
    ? [...GroupRoles.parse(connection.groupRoles).flatMap(({ roles }) => roles), ...connection.defaultRoles]
    : [];
}

/** A claim's name may itself have dots, as Auth0's URLs do, so it is tried whole first. */
export function claimAt(claims: Claims, path: string): unknown {
  return (
    claims[path] ??
    path.split(".").reduce<unknown>((value, name) => (value as Claims | null | undefined)?.[name], claims)
  );
}

export function rolesOfGroups({ groupRoles, groupsClaim }: SsoConnection, claims: Claims): string[] {
  const groups = new Set([claimAt(claims, groupsClaim)].flat());
  return [...new Set(GroupRoles.parse(groupRoles).flatMap(({ group, roles }) => (groups.has(group) ? roles : [])))];
}
