import { createPrivateKey, createPublicKey, generateKeyPair, type KeyObject } from "node:crypto";
import { promisify } from "node:util";
import { SignJWT } from "jose";
import { LRUCache } from "lru-cache";
import { SECOND } from "@/lib/platform/clock";
import type { Remote } from "@/lib/platform/generated/client";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { Health } from "./schemas";

const TOKEN_SECONDS = 60;

interface Key {
  readonly id: string;
  readonly privateKey: KeyObject;
  readonly publicPem: string;
}

const contextOf = (id: string) => `remote:${id}`;
const opened = perReplica(() => new LRUCache<string, Key>({ max: 2000 }));

export async function newSealedKey({ secrets }: Platform, remoteId: string): Promise<string> {
  const { privateKey } = await promisify(generateKeyPair)("rsa", { modulusLength: 2048 });
  return secrets.seal(privateKey.export({ type: "pkcs8", format: "pem" }).toString(), contextOf(remoteId));
}

export function openKey(platform: Platform, remoteId: string, sealed: string): Key {
  let key = opened(platform).get(remoteId + sealed);
  if (!key) {
    const privateKey = createPrivateKey(platform.secrets.open(sealed, contextOf(remoteId)));
    const publicPem = createPublicKey(privateKey).export({ type: "spki", format: "pem" }).toString();
    opened(platform).set(remoteId + sealed, (key = { id: sha256(publicPem).slice(0, 16), privateKey, publicPem }));
  }
  return key;
}

export const noRotation = (sealedKey: string) => ({ sealedKey, sealedNextKey: null, nextKeyAt: null });

/** The instance's keys at this time. A rotation's end is a time, and nothing is written when it passes. */
export function asOf(remote: Remote, now: number): Remote {
  const { sealedNextKey, nextKeyAt } = remote;
  return sealedNextKey && nextKeyAt && nextKeyAt.getTime() <= now
    ? { ...remote, ...noRotation(sealedNextKey) }
    : remote;
}

export const audienceOf = ({ id, health }: Pick<Remote, "id" | "health">) => Health.parse(health).osId ?? id;

export interface Claims {
  readonly sub: string;
  readonly aud: string;
  readonly scopes: readonly string[];
}

/** With no `iat`, which the instance would refuse if its clock were a second behind. */
export function signToken(platform: Platform, remoteId: string, sealedKey: string, claims: Claims): Promise<string> {
  const { id: kid, privateKey } = openKey(platform, remoteId, sealedKey);
  const exp = Math.floor(platform.clock() / SECOND) + TOKEN_SECONDS;
  return new SignJWT({ ...claims, iss: platform.config.url, exp })
    .setProtectedHeader({ alg: "RS256", typ: "JWT", kid })
    .sign(privateKey);
}
