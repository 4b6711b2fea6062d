import { z } from "zod";
import { Slug, Text, Time, TimeInput, Uuid } from "@/lib/http/fields";
import { UuidPageQuery } from "@/lib/http/paging";
import { tidyScopes } from "@/lib/scopes/validate";
import { AgentParams } from "../schemas";

export const MAX_DEPTH = 8;
const MAX_SCOPES = 1000;

export const DelegationParams = AgentParams.extend({ delegation: Uuid }).describe("Agent");

export const NewDelegation = z.strictObject({
  child_agent_id: Slug(128).describe("The name or UUID of the agent that receives it"),
  scopes: z
    .array(z.string(), "must be a list of scopes")
    .min(1, "must have at least one scope")
    .max(MAX_SCOPES, `must have at most ${MAX_SCOPES} scopes`)
    .transform(tidyScopes),
  purpose: Text(1000).nullish(),
  expires_at: TimeInput.nullish().describe("In an hour by default, and in 30 days at most. Never after its parent"),
});

const state = z.enum(["live"], "must be live").optional().describe("Leaves out what was revoked or has expired");

export const DelegationQuery = UuidPageQuery.extend({
  state,
  agent: Slug(128).optional().describe("Only those that the agent with this name made or holds"),
});

export const AgentDelegationQuery = z.object({
  limit: z.coerce.number<number>().int().min(1).max(1000).default(1000),
  cursor: UuidPageQuery.shape.cursor.describe("The id of the last delegation seen"),
  state,
});

export const DelegationView = z.object({
  id: z.string(),
  tenant_id: z.string(),
  parent_agent_id: z.string(),
  child_agent_id: z.string(),
  depth: z.int(),
  max_depth: z.int(),
  scopes: z.array(z.string()),
  purpose: z.string().nullable(),
  status: z.enum(["active", "revoked", "expired"]),
  status_reason: z.string().nullable().describe("Set when it ended with the credential at the top"),
  expires_at: Time,
  created_at: Time,
  updated_at: Time,
  revoked_at: Time.nullable(),
  parent_delegation_id: z.string().nullable(),
  agents: z.array(z.string()).describe("The names of the agents, from the top down to the child"),
  root_key_id: z.string().nullable().describe("The key at the top, if it is a key"),
  root_member: z.string().nullable().describe("Or else the email of the member who minted the agent token there"),
});
