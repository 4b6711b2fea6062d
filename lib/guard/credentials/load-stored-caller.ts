// Turns a stored caller into a principal, with the rights that they have now.
import { unauthorized } from "@/lib/platform/api-error";
import { bindToOrg, type OrgReader } from "@/lib/platform/org-data";
import { NOTHING, type Authority } from "@/lib/scopes/layer";
import { loadMember } from "../member-authority";
import { loadAgentKey, scopeCeiling } from "./agent-key";
import type { Credential } from "./credential";
import { loadDelegatedToken } from "./delegated-token";
import { issuerPrincipal } from "./issuer-token";
import { isShortLived } from "./kinds";
import type { Person, Principal } from "./principal";
import { storedCallerOfActor, type OneCaller, type StoredCaller } from "./stored-caller";
import { loadUserKey } from "./user-key";

export interface Rights {
  readonly authority: Authority;
  readonly endsAt: number;
}

/** `undefined` once the key, member or issuer is gone. `db` is of the caller's own org. */
export async function loadStoredCaller(
  db: OrgReader,
  storedCaller: StoredCaller,
  now: Date,
): Promise<Principal | undefined> {
  const own = await loadOne(db, storedCaller, now);
  if (!own) return undefined;
  if (!storedCaller.alongWith) return { ...own, storedCaller };

  const other = await loadOne(db, storedCaller.alongWith, now);
  if (!other) return undefined;
  const { endsAt, endMessage } = other.endsAt < own.endsAt ? other : own;
  return { ...own, storedCaller, authority: [...own.authority, ...other.authority], endsAt, endMessage };
}

function loadOne(db: OrgReader, caller: OneCaller, now: Date): Promise<Principal | undefined> {
  switch (caller.kind) {
    case "member":
      return loadSponsor(db, caller, now);
    case "user_key":
      return loadUserKey(db, { id: caller.userKeyId }, now);
    case "agent_key":
      return loadAgentKey(db, { id: caller.actor.id }, now);
    case "agent_token":
      return loadMinter(db, caller, now);
    case "delegated_token":
      return loadDelegatedToken(db, { id: caller.actor.id }, now);
    case "issuer_token":
      return loadIssuerSubject(db, caller);
  }
}

type Of<Kind> = Extract<OneCaller, { kind: Kind }>;

async function loadSponsor(db: OrgReader, { sponsorId }: OneCaller, now: Date): Promise<Person | undefined> {
  if (sponsorId === null) return undefined;
  const member = await loadMember(db, { id: sponsorId }, now);
  return member && { ...member, kind: "deferred", endsAt: Infinity, endMessage: "" };
}

/** An agent token's work has its minter's rights, under the agent's ceiling, until the agent's permissions change. */
async function loadMinter(db: OrgReader, token: Of<"agent_token">, now: Date): Promise<Person | undefined> {
  const { agentId: id, permissionsVersion, actor } = token;
  const minter = await loadSponsor(db, token, now);
  const agent = await db.agent.findFirst({ where: { id, permissionsVersion, revoked: false } });
  if (!minter || !agent) return undefined;
  return { ...minter, actor, authority: [...minter.authority, ...scopeCeiling(agent)] };
}

async function loadIssuerSubject(
  db: OrgReader,
  { actor, tokenScopes }: Of<"issuer_token">,
): Promise<Principal | undefined> {
  const [issuerId = "", ...subjectParts] = actor.id.split("/");
  const issuer = await db.issuer.findFirst({ where: { id: issuerId } });
  if (!issuer) return undefined;
  return issuerPrincipal(db, issuer, tokenScopes, {
    subject: subjectParts.join("/") || null,
    sessionId: null,
    endsAt: Infinity,
  });
}

/** What `loadStoredCaller` would find for a principal that the guard has just loaded. */
export function rightsOf({ kind, authority, endsAt, storedCaller }: Principal): Rights {
  const workOutlastsIt = storedCaller === undefined && isShortLived(kind);
  return { authority, endsAt: workOutlastsIt ? Infinity : endsAt };
}

/** What somebody who acted earlier may do now, when only their type and id were kept. */
export async function currentAuthority(
  { id: orgId, db, now }: { id: string; db: OrgReader; now: Date },
  actor: { type: string; id: string },
): Promise<Authority> {
  const caller = storedCallerOfActor(orgId, actor);
  const principal = caller && (await loadStoredCaller(db, caller, now));
  return principal && now.getTime() < principal.endsAt ? principal.authority : NOTHING;
}

/** For a request that the server makes to itself, on behalf of whoever set it up. */
export function storedCallerCredential(caller: StoredCaller): Credential {
  return {
    locate: () => Promise.resolve(caller.orgId),
    async load(db, orgId, now) {
      const principal = await loadStoredCaller(bindToOrg(db, orgId), caller, now);
      if (!principal) throw unauthorized(`${caller.actor.name} no longer has access to this organization.`);
      return principal;
    },
  };
}

/** The caller, with a rotated key replaced by its latest successor. Schedules and subscriptions follow their key this way. */
export async function successorOf(db: OrgReader, caller: StoredCaller): Promise<StoredCaller> {
  if (caller.kind !== "agent_key") return caller;
  let { id } = caller.actor;
  while (await db.agentKey.count({ where: { id, status: "rotated" } })) {
    const next = await db.agentKey.findUnique({ where: { rotatedFromId: id }, select: { id: true } });
    if (!next) break;
    id = next.id;
  }
  return { ...caller, actor: { ...caller.actor, id } };
}

/** The id of the key that the caller's key replaced, if it replaced one. */
export async function rotatedFromIdOf(db: OrgReader, { kind, actor }: StoredCaller): Promise<string | undefined> {
  if (kind !== "agent_key") return undefined;
  const key = await db.agentKey.findUnique({ where: { id: actor.id }, select: { rotatedFromId: true } });
  return key?.rotatedFromId ?? undefined;
}
