import type { z } from "zod";
import { assertMayGrant } from "@/lib/guard/granting";
import type { Org, OrgChange } from "@/lib/guard/org";
import { ApiError, assertRoomFor, notFound, taken } from "@/lib/platform/api-error";
import { SECOND } from "@/lib/platform/clock";
import { given } from "@/lib/platform/database";
import type { Remote } from "@/lib/platform/generated/client";
import { enqueue, wake } from "@/lib/platform/jobs";
import type { Platform } from "@/lib/platform/platform";
import { fitsWithin } from "@/lib/scopes/fits-within";
import { isUuid } from "@/lib/scopes/grammar";
import { proposed } from "@/lib/scopes/layer";
import { CHECK_EVERY, watchRemote } from "./health";
import { asOf, audienceOf, noRotation, openKey } from "./keys";
import { Health, type NewRemote, type RemotePatch, type RemoteView } from "./schemas";

const MAX_REMOTES = 200;
const ALL_OF_AGENTOS = proposed(["agent_os:admin"]);

const holdsAllOfAgentOs = ({ caller }: OrgChange) => fitsWithin(ALL_OF_AGENTOS, caller.authority);

function setupOf(publicKeys: string[], isolatesUsers: boolean): string {
  return [
    "from agno.os import AgentOS",
    "from agno.os.authz import Authorization",
    "",
    `AMBIT_KEYS = [${publicKeys.map((pem) => `"""${pem.trim()}"""`).join(", ")}]`,
    "",
    "agent_os = AgentOS(",
    "    agents=agents,",
    '    authorization=Authorization(verification_keys=AMBIT_KEYS, algorithm="RS256", verify_audience=True),',
    ...(isolatesUsers ? ["    user_isolation=True,"] : []),
    ")",
  ].join("\n");
}

export function remoteView(platform: Platform, stored: Remote): z.input<typeof RemoteView> {
  const remote = asOf(stored, platform.clock());
  const { id, sealedKey, sealedNextKey, health, checkedAt } = remote;
  const publicKey = openKey(platform, id, sealedKey).publicPem;
  const nextPublicKey = sealedNextKey && openKey(platform, id, sealedNextKey).publicPem;
  const setup = setupOf(nextPublicKey ? [publicKey, nextPublicKey] : [publicKey], remote.isolatesUsers);
  return {
    ...remote,
    audience: audienceOf(remote),
    publicKey,
    nextPublicKey,
    setup,
    health: { ...Health.parse(health), checkedAt },
  };
}

export async function getRemote({ db }: Org, id: string): Promise<Remote> {
  const remote = isUuid(id) ? await db.remote.findFirst({ where: { id } }) : null;
  if (!remote) throw notFound("Instance");
  return remote;
}

async function assertNameIsFree({ db }: Org, name: string): Promise<void> {
  if (await db.remote.count({ where: { name } })) throw taken("name", `an instance named "${name}" already exists`);
}

export async function createRemote(
  org: OrgChange,
  body: z.output<typeof NewRemote>,
  first: { id: string; sealedKey: string; health: Health },
): Promise<Remote> {
  const { name, url, tags = [], isolatesUsers = false } = body;
  await assertNameIsFree(org, name);
  assertRoomFor("instances", await org.db.remote.count(), MAX_REMOTES);
  await enqueue(org, watchRemote, first.id, CHECK_EVERY);
  await org.audit("instance.created", name, { id: first.id, url, isolatesUsers });
  return org.db.remote.create({
    data: { ...first, orgId: org.id, name, url, tags, isolatesUsers, checkedAt: org.now, createdAt: org.now },
  });
}

/**
 * Whoever can point an instance at their own server receives other callers' tokens, and could use them on the real one. So
 * unless the editor may do all of that anyway, a new URL comes with a new key, which the real one does not trust.
 */
export async function updateRemote(
  org: OrgChange,
  id: string,
  patch: z.output<typeof RemotePatch>,
  spareKey: string | undefined,
): Promise<Remote> {
  const remote = await getRemote(org, id);
  const { name = remote.name, url = remote.url, isolatesUsers = remote.isolatesUsers } = patch;
  if (name !== remote.name) await assertNameIsFree(org, name);
  // Turning this on lets end users reach data on the instance, so it counts as a grant.
  if (isolatesUsers && !remote.isolatesUsers) assertMayGrant(org.caller, ALL_OF_AGENTOS);
  const isMoved = url !== remote.url;
  const newKey = isMoved && !holdsAllOfAgentOs(org) ? spareKey : undefined;
  await org.audit("instance.updated", name, { id, url, isolatesUsers, hasNewKey: newKey !== undefined });
  if (isMoved) await wake(org, id);
  const unchecked = {
    ...Health.parse(remote.health),
    status: "unreachable",
    failure: "Its new URL has not been checked yet",
    osId: null,
  };
  return org.db.remote.update({
    where: { id },
    data: { ...given(patch), ...(newKey && noRotation(newKey)), ...(isMoved && { health: unchecked }) },
  });
}

export async function rotateKey(
  org: OrgChange,
  id: string,
  sealedNextKey: string,
  overlapSeconds: number,
): Promise<Remote> {
  const remote = asOf(await getRemote(org, id), org.now.getTime());
  if (remote.sealedNextKey && overlapSeconds > 0)
    throw new ApiError("conflict", "A rotation is under way. Finish it first.");
  await org.audit("instance.key_rotated", remote.name, { id, overlapSeconds });
  const overlapping = {
    sealedKey: remote.sealedKey,
    sealedNextKey,
    nextKeyAt: new Date(org.now.getTime() + overlapSeconds * SECOND),
  };
  const health = { ...Health.parse(remote.health), acceptsNextKey: false };
  return org.db.remote.update({
    where: { id },
    data: { health, ...(overlapSeconds > 0 ? overlapping : noRotation(sealedNextKey)) },
  });
}

export async function finishRotation(org: OrgChange, id: string): Promise<Remote> {
  const { name, sealedNextKey } = await getRemote(org, id);
  if (!sealedNextKey) throw new ApiError("conflict", "No rotation is under way.");
  await org.audit("instance.rotation_finished", name, { id });
  return org.db.remote.update({ where: { id }, data: noRotation(sealedNextKey) });
}
