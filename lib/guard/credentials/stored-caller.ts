// Who started some work that outlasts its request, in a form that can be stored and holds no secret.
import { z } from "zod";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { CALLER_TYPES, sponsorOf, type Principal } from "./principal";

const Common = z.object({
  orgId: z.string(),
  actor: z.object({ type: z.enum([...CALLER_TYPES, "server"]), id: z.string(), name: z.string() }),
  /** The member who answers for the work. */
  sponsorId: z.string().nullable(),
  /** The agent on whose behalf it is done. */
  agentId: z.string().optional(),
});

const Kinds = z.discriminatedUnion("kind", [
  Common.extend({ kind: z.literal("member") }),
  Common.extend({ kind: z.literal("user_key"), userKeyId: z.string() }),
  Common.extend({ kind: z.literal("agent_key") }),
  Common.extend({ kind: z.literal("agent_token"), agentId: z.string(), permissionsVersion: z.int() }),
  Common.extend({ kind: z.literal("delegated_token") }),
  Common.extend({ kind: z.literal("issuer_token"), tokenScopes: z.array(z.string()).readonly() }),
]);

/** Version 0.1.0 stored no `kind`. It was the actor's type, except that a user key had its id beside the member's. */
function withKind(stored: unknown): unknown {
  if (typeof stored !== "object" || stored === null || "kind" in stored) return stored;
  const { actor, userKeyId } = stored as { actor?: { type?: unknown }; userKeyId?: unknown };
  return { ...stored, kind: userKeyId === undefined ? actor?.type : "user_key" };
}

const OneCaller = z.preprocess(withKind, Kinds);
export type OneCaller = z.output<typeof OneCaller>;

const Circumstances = z.object({
  /** Somebody else who must be allowed all of the work too, such as whoever triggered a schedule. */
  alongWith: OneCaller.optional(),
  schedule: z.object({ id: z.string(), runId: z.string() }).optional(),
  /** More people who had a part in the work, such as those who edited its schedule or continued its run. */
  personIds: z.array(z.string()).optional(),
  /** The end user whom the work belongs to. It reaches only their data, whoever's rights it has. */
  confinedTo: z.string().optional(),
});

export type StoredCaller = Readonly<OneCaller & z.output<typeof Circumstances>>;

/** Throws on anything else, such as a kind from a later version, so that no work runs with rights that were guessed. */
export function parseStoredCaller(json: unknown): StoredCaller {
  return { ...OneCaller.parse(json), ...Circumstances.parse(json) };
}

export function toStoredCaller(principal: Principal): StoredCaller {
  if (principal.storedCaller) return principal.storedCaller;
  const common = { orgId: principal.orgId, actor: principal.actor, sponsorId: sponsorOf(principal) };
  switch (principal.kind) {
    case "session":
    case "access_token":
    case "deferred":
      return { ...common, kind: "member" };
    case "user_key":
      return { ...common, kind: "user_key", userKeyId: principal.keyId };
    case "agent_key":
    case "delegated_token":
      return { ...common, kind: principal.kind, agentId: principal.agent.id };
    case "agent_token":
      return {
        ...common,
        kind: "agent_token",
        agentId: principal.agent.id,
        permissionsVersion: principal.permissionsVersion,
      };
    case "issuer_token":
      return { ...common, kind: "issuer_token", tokenScopes: principal.authority[0].scopes };
  }
}

/**
 * For a record that kept only an actor's type and id, or `undefined` if those are not enough. An issuer's token is then
 * bounded by the issuer's ceiling alone, which is the part of its rights that the org can still change.
 */
export function storedCallerOfActor(
  orgId: string,
  { type, id }: { type: string; id: string },
): StoredCaller | undefined {
  const sponsorId = type === "member" ? id : null;
  return OneCaller.safeParse({ orgId, actor: { type, id, name: "" }, sponsorId, tokenScopes: [EVERYTHING] }).data;
}
