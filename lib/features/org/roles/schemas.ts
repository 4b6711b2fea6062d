import { z } from "zod";
import { Slug, Text } from "@/lib/http/fields";
import { OWNER } from "@/lib/scopes/built-in-roles";
import { ScopeList } from "../scopes/scope-list";

const RoleName = Slug(64);

export const RoleParams = z.object({ name: RoleName }).describe("Role");
export const NewRole = z.strictObject({ name: RoleName, description: Text(2000).nullish(), scopes: ScopeList });
export const RolePatch = NewRole.partial();

/** The roles of a member or an invitation. */
export const RoleNames = z
  .array(RoleName)
  .min(1, "must name at least one role")
  .max(50, "must name at most 50 roles")
  .transform((names) => [...new Set(names)])
  .refine((names) => names.length === 1 || !names.includes(OWNER), `${OWNER} is held alone, with no other role`);

export const RoleView = z.object({
  name: z.string(),
  description: z.string().nullable(),
  scopes: z.array(z.string()).readonly(),
  builtIn: z.boolean(),
  memberCount: z.int(),
});
