import { z } from "zod";
import { ScopeList } from "@/lib/features/org/scopes/scope-list";
import { Line, Slug, Time, TimeInput } from "@/lib/http/fields";
import { pageQuery } from "@/lib/http/paging";

const KEY_ID = /^akey_[A-Za-z0-9]{1,64}$/;
const MAX_GRACE_SECONDS = 30 * 24 * 60 * 60;

export const KeyParams = z.object({ keyId: z.string().regex(KEY_ID) }).describe("Agent API key");

export const ExternalIdentities = z.array(z.strictObject({ provider: Line(64), subject: Line(256) })).max(50);

const RateLimit = z.strictObject({ windowSeconds: z.int().min(10).max(3600), maxRequests: z.int().min(1).max(10_000) });
const KeyScopes = ScopeList.refine((scopes) => scopes.length > 0, "must have at least one scope");

export const NewKey = z.strictObject({
  agent: z.strictObject({
    id: Slug(128).describe("An agent's name or UUID. An unknown name creates the agent"),
    displayName: Line(200).optional(),
    role: Line(64).optional(),
    externalIdentities: ExternalIdentities.optional(),
  }),
  scopes: KeyScopes,
  rateLimit: RateLimit.nullish(),
  expiresAt: TimeInput.nullish(),
});

/** An absent field is carried over from the old key. */
export const Rotation = z.strictObject({
  scopes: KeyScopes.optional(),
  rateLimit: RateLimit.nullish(),
  expiresAt: TimeInput.nullish(),
  gracePeriodSeconds: z.int().min(0).max(MAX_GRACE_SECONDS).default(0).describe("How long the old key keeps working"),
});

export const KeyQuery = pageQuery(KEY_ID).extend({
  agent: Slug(128).optional().describe("Only the keys of the agent with this name"),
  state: z.enum(["live", "ended"]).optional(),
});

const AgentIdentity = z.object({
  id: z.string(),
  displayName: z.string(),
  role: z.string(),
  externalIdentities: ExternalIdentities,
});
const Status = z.enum(["active", "rotated", "revoked"]);
const Actions = z.array(z.string());

const AgentRailKey = z.object({
  id: z.string(),
  agent: AgentIdentity,
  scopes: z.array(z.string()),
  rateLimit: RateLimit.nullable(),
  status: Status,
  createdAt: Time,
  expiresAt: Time.nullable(),
  rotatedFromKeyId: z.string().nullable(),
  availableActions: Actions,
});

// AgentRail's schemas forbid extra fields, so what Ambit adds appears only on its own routes.
export const IssuedKey = z.object({ data: AgentRailKey.extend({ apiKey: z.string() }), availableActions: Actions });

export const KeyView = AgentRailKey.extend({
  prefix: z.string(),
  live: z.boolean().describe("Whether the key works now, given its status, expiry and grace period"),
  isAgentRevoked: z.boolean().describe("Even a live key is then refused, until its agent is unrevoked"),
  graceEndsAt: Time.nullable(),
  lastUsedAt: Time.nullable(),
});

export const KeyDetail = KeyView.extend({ rotatedToKeyId: z.string().nullable(), sponsor: z.string().nullable() });

export const KeyUsage = z.object({
  data: z.object({
    keyId: z.string(),
    agent: AgentIdentity,
    status: Status,
    lastUsedAt: Time.nullable(),
    totals: z.object({ accepted: z.int(), denied: z.int() }),
    byScope: z.array(z.object({ scope: z.string(), count: z.int() })),
    byOperation: z.array(z.object({ operation: z.string(), count: z.int() })),
    rateLimit: RateLimit.extend({
      currentWindow: z.object({ startedAt: Time, resetAt: Time, used: z.int(), remaining: z.int() }),
    }).nullable(),
    availableActions: Actions,
  }),
  availableActions: Actions,
});

export const ActivityPoint = z.object({ at: Time, accepted: z.int(), denied: z.int() });
