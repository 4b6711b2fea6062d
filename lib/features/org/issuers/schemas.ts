import { z } from "zod";
import { DEFAULT_USER_POOL } from "@/lib/guard/credentials/end-user";
import { OWN_AUDIENCE_PREFIX } from "@/lib/guard/credentials/own-token";
import { HttpUrl, Line, Slug, Text, Time } from "@/lib/http/fields";
import { ScopeList } from "../scopes/scope-list";

const Algorithm = z.enum(["RS256", "ES256", "EdDSA", "HS256"]);

const Jwk = z.looseObject({ kty: z.string() }).transform((jwk) => JSON.stringify(jwk));

export const NewIssuer = z.strictObject({
  name: Line(100),
  algorithm: Algorithm,
  audience: Line(256).refine(
    (audience) => !audience.startsWith(OWN_AUDIENCE_PREFIX),
    `must not start with "${OWN_AUDIENCE_PREFIX}"`,
  ),
  issuer: Line(512).nullish().describe("If set, the iss claim must equal it"),
  key: z.union([z.string(), Jwk]).pipe(Text(16_384)).nullish().describe("A PEM or JWK public key, or the HS256 secret"),
  jwksUrl: HttpUrl.nullish(),
  ceiling: ScopeList.optional().describe("The most that its tokens can hold. The default is agent_os:admin"),
  isolateUsers: z.boolean().optional().describe("The default is true"),
  userPool: Slug(64)
    .optional()
    .describe(
      `Issuers with the same pool share their users. An organization's first gets "${DEFAULT_USER_POOL}", and each later one a pool of its own`,
    ),
});

export const IssuerPatch = NewIssuer.partial();

export const IssuerView = z.object({
  id: z.string(),
  name: z.string(),
  algorithm: Algorithm,
  audience: z.string(),
  issuer: z.string().nullable(),
  jwksUrl: z.string().nullable(),
  ceiling: z.array(z.string()),
  isolateUsers: z.boolean(),
  userPool: z.string(),
  createdAt: Time,
});
