import { createPublicKey, createSecretKey, type JsonWebKey, type KeyObject } from "node:crypto";
import { createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey } from "jose";
import { LRUCache } from "lru-cache";
import { ApiError } from "@/lib/platform/api-error";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import type { Issuer, JwtAlgorithm } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";

export const JWKS_MAX_AGE = 5 * MINUTE;

export const issuerKeyContext = (issuerId: string) => `issuer:${issuerId}`;

const PUBLIC_KEYS = {
  RS256: {
    name: "an RSA public key of at least 2048 bits",
    fits: (key) => key.asymmetricKeyType === "rsa" && (key.asymmetricKeyDetails?.modulusLength ?? 0) >= 2048,
  },
  ES256: { name: "a P-256 public key", fits: (key) => key.asymmetricKeyDetails?.namedCurve === "prime256v1" },
  EdDSA: { name: "an Ed25519 public key", fits: (key) => key.asymmetricKeyType === "ed25519" },
} satisfies Record<string, { name: string; fits: (key: KeyObject) => boolean }>;

/** Reads a PEM key or certificate, a JWK or a shared secret. Throws a message meant for whoever pasted it. */
export function importIssuerKey(algorithm: JwtAlgorithm, text: string): KeyObject {
  if (text.includes("PRIVATE KEY-----") || /"d"\s*:/.test(text))
    throw new Error("is a private key: give the public one");
  const publicKey = readPublicKey(text);
  if (algorithm === "HS256") {
    if (publicKey) throw new Error("is a public key, which anybody could use as an HS256 secret");
    if (Buffer.byteLength(text) < 32) throw new Error("must have at least 32 bytes for HS256");
    return createSecretKey(Buffer.from(text));
  }
  const { name, fits } = PUBLIC_KEYS[algorithm];
  if (!publicKey || !fits(publicKey)) throw new Error(`must be ${name}, as PEM or JWK, for ${algorithm}`);
  return publicKey;
}

function readPublicKey(pasted: string): KeyObject | undefined {
  // Keys copied out of an environment file or an indented document have escaped or padded line breaks.
  const text = pasted.trim();
  try {
    if (text.startsWith("{")) return createPublicKey({ key: JSON.parse(text) as JsonWebKey, format: "jwk" });
    return createPublicKey(text.replaceAll("\\n", "\n").replace(/^[ \t]+/gm, ""));
  } catch {
    return undefined;
  }
}

/** Finds the key that verifies an issuer's tokens. The token's header never chooses the algorithm or the source. */
export class IssuerKeys {
  readonly #remote = new LRUCache<string, JWTVerifyGetKey>({ max: 1000 });

  constructor(private readonly platform: Platform) {}

  of({ id, algorithm, sealedKey, jwksUrl }: Issuer): JWTVerifyGetKey {
    if (jwksUrl !== null) {
      // Issuers that have the same URL share nothing, so one org's tokens cannot hold up the next fetch of another's keys.
      const name = `${id} ${jwksUrl}`;
      const keys = this.#remote.get(name) ?? this.#remoteSet(jwksUrl);
      this.#remote.set(name, keys);
      return keys;
    }
    const key = importIssuerKey(algorithm, this.platform.secrets.open(sealedKey ?? "", issuerKeyContext(id)));
    return () => key;
  }

  #remoteSet(url: string): JWTVerifyGetKey {
    const getKey = createRemoteJWKSet(new URL(url), {
      cacheMaxAge: JWKS_MAX_AGE,
      // An unknown key id fetches the set again, but no more often than this.
      cooldownDuration: 5 * SECOND,
      [customFetch]: (href, init) => this.platform.outbound.fetch(href, init),
    });
    return (header, token) =>
      getKey(header, token).catch((cause: unknown) => {
        if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
        throw new ApiError("unavailable", "The keys of this token's issuer could not be fetched.", {}, { cause });
      });
  }
}
