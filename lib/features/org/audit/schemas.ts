import { z } from "zod";
import { CALLER_TYPES } from "@/lib/guard/credentials/principal";
import { VERDICTS } from "@/lib/guard/decision-log";
import { Text, Time } from "@/lib/http/fields";
import { pageQuery } from "@/lib/http/paging";

const Actor = z.object({ type: z.string(), id: z.string(), name: z.string() });

export const EntryQuery = pageQuery(/^\d{1,9}$/).extend({ order: z.enum(["desc", "asc"]).default("desc") });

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
  actorId: Text(512).optional(),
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
  route: z.string(),
  scope: z.string().nullable(),
  verdict: z.enum(VERDICTS),
  reason: z.string(),
  layer: z.string().nullable(),
  matchedScope: z.string().nullable(),
  count: z.int().describe("How often this happened in the minute"),
  didNotRun: z.int().describe("How many of these were tool calls that were allowed, but did not run"),
  mayHaveRun: z.int().describe("How many were tool calls whose effect is unknown"),
  minute: Time,
  lastAt: Time,
});
