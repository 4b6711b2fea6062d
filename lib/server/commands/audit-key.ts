import { createPublicKey, type JsonWebKey } from "node:crypto";
import type { AuditKeys } from "@/lib/features/org/audit/verify-export";
import { asciiJson } from "./shared/text";

/** From PEM text, a JWK, or a JWKS. The server's also has keys for other things, whose ids say so. */
export function auditKeysIn(source: unknown): AuditKeys | undefined {
  try {
    const keys = typeof source === "string" ? fromPem(source) : fromJwks(source as Keys);
    const [current, ...retired] = keys;
    return current && keys.every((key) => key.asymmetricKeyType === "ed25519") ? [current, ...retired] : undefined;
  } catch {
    return undefined;
  }
}

export function writeKeys(keys: AuditKeys, asJson = false): string {
  if (asJson) return `${asciiJson({ keys: keys.map((key) => key.export({ format: "jwk" })) })}\n`;
  return keys.map((key) => key.export({ format: "pem", type: "spki" }).toString()).join("");
}

type Keys = JsonWebKey & { keys?: (JsonWebKey & { kid?: string })[] };

function fromPem(text: string) {
  return (text.match(/-----BEGIN [^]+?-----END .+/g) ?? []).map((pem) => createPublicKey(pem));
}

function fromJwks(source: Keys) {
  const keys = source.keys?.filter(({ kid }, _, all) => all.length === 1 || (kid?.startsWith("audit-") ?? true));
  return (keys ?? [source]).map((key) => createPublicKey({ key, format: "jwk" }));
}
