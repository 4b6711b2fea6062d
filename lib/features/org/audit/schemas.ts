import { z } from "zod";
import { CALLER_TYPES } from "@/lib/guard/credentials/principal";
import { VERDICTS } from "@/lib/guard/decision-log";
import { Slug, Text, Time, TimeInput } from "@/lib/http/fields";
import { pageQuery } from "@/lib/http/paging";

const Actor = z.object({ type: z.string(), id: z.string(), name: z.string() });

/** Postgres has no year 0, and nothing was logged before 1970. */
const Bound = TimeInput.transform((time) => new Date(Math.max(0, time.getTime())));

const filters = {
  since: Bound.optional().describe("Only what happened at this time or later"),
  until: Bound.optional().describe("Only what happened before this time"),
  actorId: Text(512).optional().describe("Only what the member, key or token with this id did"),
};

export const EntryQuery = pageQuery(/^\d{1,9}$/).extend({
  ...filters,
  order: z.enum(["desc", "asc"]).default("desc"),
  agent: Slug(128)
    .optional()
    .describe("Only entries about the agent with this name or its keys, and those that it made"),
  target: Text(512)
    .optional()
    .describe("Only entries with this target. A key's id also finds the rotation that made it"),
  include: z.literal("named").optional().describe("Adds `named` to each entry"),
});

export const Named = z.object({
  type: z.enum(["agent", "team", "workflow", "agent_key", "member"]),
  id: z.string(),
  name: z.string().describe("For a key, its prefix. For a member, their email"),
});

export const EntryView = z.object({
  orgId: z.string(),
  seq: z.int(),
  at: z.iso.datetime(),
  actor: Actor,
  action: z.string(),
  target: z.string(),
  details: z.unknown(),
  previousHash: z.string(),
  hash: z.string().describe("SHA-256 of the RFC 8785 form of all the fields above"),
  signature: z.string().describe("Ed25519 over the hash's hex text, in base64url"),
  named: z
    .array(Named)
    .optional()
    .describe("With `include=named`: what the entry names, if it still exists. The hash does not cover this"),
});

export const Verification = z.object({
  valid: z.boolean(),
  entries: z.int().describe("How many entries were verified"),
  head: z.string().describe("The hash of the last verified entry"),
  headSignature: z.string().nullable().describe("Ed25519 over head:<org id>:<entries>:<head>, when the chain is valid"),
  keyId: z.string(),
  problem: z.object({ seq: z.int(), reason: z.string() }).nullable(),
});

export const DecisionQuery = pageQuery(/^\d{1,18}$/).extend({
  ...filters,
  agent: Slug(128).optional().describe("Only requests by the keys and tokens of the agent with this name"),
  actorType: z
    .string()
    .transform((list) => list.split(","))
    .pipe(z.array(z.enum(CALLER_TYPES)))
    .optional()
    .describe(`One or more of ${CALLER_TYPES.join(", ")}, with commas between them`),
});

export const DecisionView = z.object({
  id: z.string(),
  actor: Actor,
  keyPrefix: z.string().nullable().describe("The prefix of the caller, if that is an agent key that still exists"),
  route: z.string(),
  scope: z.string().nullable(),
  verdict: z.enum(VERDICTS),
  reason: z.string(),
  layer: z.string().nullable(),
  matchedScope: z.string().nullable(),
  count: z.int().describe("How often this happened in the minute"),
  didNotRun: z
    .int()
    .describe("How many of these were tool calls that were allowed, but did not run or still wait for an approval"),
  mayHaveRun: z.int().describe("How many were tool calls whose effect is unknown"),
  minute: Time,
  lastAt: Time,
});
