import { useState } from "react";

/** One attempt to make a key: pressing the button again after a lost reply gets the same key, not a second one. */
export function useAttempt() {
  // `crypto.randomUUID` is missing on pages served over plain HTTP.
  return useState(() => ({
    idempotencyKey: crypto.getRandomValues(new Uint32Array(4)).join("-"),
    startedAt: Date.now(),
  }))[0];
}
