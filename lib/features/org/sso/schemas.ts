import { z } from "zod";
import { HttpUrl, Line } from "@/lib/http/fields";
import { OWNER } from "@/lib/scopes/built-in-roles";

const Roles = z
  .array(Line(128).refine((name) => name !== OWNER, "cannot be owner: an owner is made by another owner"))
  .max(50);

export const GroupRoles = z.array(z.strictObject({ group: Line(512), roles: Roles.min(1) })).max(500);

export const SsoSettings = z.strictObject({
  label: Line(60).default("single sign-on").describe("On the button, after Continue with"),
  issuer: HttpUrl.describe("What /.well-known/openid-configuration is under"),
  clientId: Line(512),
  clientSecret: Line(4096).optional().describe("Stored encrypted, and never returned. Left out, it stays as it is"),
  scopes: Line(512)
    .regex(/(^| )openid( |$)/, "must include openid")
    .default("openid email profile")
    .describe("Many providers need groups as well"),
  groupsClaim: Line(256).default("groups").describe("A claim's name, or a path such as realm_access.roles"),
  groupRoles: GroupRoles.default([]),
  defaultRoles: Roles.default([]).describe("For somebody in none of those groups. With none, they cannot join"),
  allowPasswords: z.boolean().default(true),
});

const Addresses = z.object({
  redirectUri: z.string().describe("To register with the provider"),
  signInUrl: z.string().describe("Where members sign in"),
});

export const SsoView = Addresses.extend({
  connection: z.object(SsoSettings.omit({ clientSecret: true }).shape).nullable(),
});

export const SignInOptions = z.object({
  providers: z.array(z.object({ id: z.string(), label: z.string() })),
  allowPasswords: z.boolean(),
});
