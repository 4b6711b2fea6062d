import { createPublicKey, type JsonWebKey, type KeyObject } from "node:crypto";

/** From PEM text, a JWK, or the server's JWKS, in which the other key signs access tokens. */
export function auditKeyIn(source: unknown): KeyObject | undefined {
  try {
    const key = createPublicKey(typeof source === "string" ? source : { key: jwkIn(source as Keys), format: "jwk" });
    return key.asymmetricKeyType === "ed25519" ? key : undefined;
  } catch {
    return undefined;
  }
}

type Keys = JsonWebKey & { keys?: JsonWebKey[] };

function jwkIn(source: Keys): JsonWebKey {
  const { keys = [source] } = source;
  return (keys.length === 1 ? keys[0] : keys.find(({ kid }) => String(kid).startsWith("audit-"))) ?? {};
}
