import { createHash } from "node:crypto";

const SIGNATURE_BITS = 1024;
export const MAX_DIMENSIONS = 16_384;

/** Stored signatures depend on these, so they must never change. */
const SIGNS = createHash("shake256", { outputLength: 2 * MAX_DIMENSIONS })
  .update("ambit vector signs")
  .digest();

export function unit(values: readonly number[]): Float32Array {
  const length = Math.sqrt(values.reduce((sum, value) => sum + value * value, 0)) || 1;
  return Float32Array.from(values, (value) => value / length);
}

function hadamard(values: Float32Array): void {
  for (let half = 1; half < values.length; half *= 2) {
    for (let at = 0; at < values.length; at += (at + 1) & half ? half + 1 : 1) {
      const one = values[at] ?? 0;
      const other = values[at + half] ?? 0;
      values[at] = one + other;
      values[at + half] = one - other;
    }
  }
}

/**
 * Which side of 1024 fixed planes the vector lies on, as Postgres writes bits in hex. The share of bits in which two
 * differ estimates the angle between them. Two rounds of random signs and a Hadamard transform stand in for a random
 * rotation, at a fiftieth of the cost.
 */
export function signatureOf(vector: Float32Array): string {
  const turned = new Float32Array(Math.max(SIGNATURE_BITS, 2 ** Math.ceil(Math.log2(vector.length))));
  turned.set(vector);
  for (const offset of [0, MAX_DIMENSIONS]) {
    for (let at = 0; at < turned.length; at++) if ((SIGNS[offset + at] ?? 0) & 1) turned[at] = -(turned[at] ?? 0);
    hadamard(turned);
  }
  const byteAt = (n: number) =>
    turned.subarray(n * 8, n * 8 + 8).reduce((byte, value) => byte * 2 + Number(value > 0), 0);
  return `x${Buffer.from(Array.from({ length: SIGNATURE_BITS / 8 }, (_, n) => byteAt(n))).toString("hex")}`;
}

export function toBytes(vector: Float32Array): Buffer {
  const bytes = Buffer.alloc(vector.length * 4);
  vector.forEach((value, at) => bytes.writeFloatLE(value, at * 4));
  return bytes;
}

/** Of two vectors of length 1, and 0 if their dimensions differ. */
export function cosine(vector: Float32Array, stored: Buffer): number {
  if (stored.length !== vector.length * 4) return 0;
  const view = new DataView(stored.buffer, stored.byteOffset, stored.length);
  let sum = 0;
  for (let at = 0; at < vector.length; at++) sum += (vector[at] ?? 0) * view.getFloat32(at * 4, true);
  return sum;
}
