import { verify } from "node:crypto";
import type { Receipt } from "@/lib/platform/generated/client";
import type { SigningKey } from "@/lib/platform/secrets";

/** The id of the key that signed a receipt, if any did. A retired key counts only for receipts of its own time. */
export function signerOf({ content, signature, createdAt }: Receipt, key: SigningKey): string | undefined {
  const candidates = [...key.retired.filter(({ retiredAt }) => createdAt <= retiredAt).reverse(), key];
  const [text, bytes] = [Buffer.from(content), Buffer.from(signature, "base64url")];
  return candidates.find(({ publicKey }) => verify(null, text, publicKey, bytes))?.id;
}
