import { useState } from "react";
import { pressedAt } from "@/components/api/attempt";
import { expiryFrom, LIFETIMES } from "@/components/shared/lifetimes";
import { SelectField, TextField, type Values } from "@/components/ui/form";
import { useUrlState } from "@/components/ui/use-url-state";

interface Terms {
  expiresAt: string | null;
  rateLimit: { windowSeconds: number; maxRequests: number } | null;
}

const WINDOWS = [
  ["none", "No limit"],
  ["10", "Per 10 seconds"],
  ["60", "Per minute"],
  ["3600", "Per hour"],
] as const;

/** The fields for a key's expiry and rate limit. With `current`, both start as "keep". A link may propose `?expires=days`. */
export function KeyTermsFields({ current }: { current?: Terms }) {
  const [window, setWindow] = useState(current?.rateLimit ? "keep" : "none");
  const [proposed] = useUrlState("expires");
  const keep = (has: unknown) => (has ? ([["keep", "As the old key"]] as const) : []);
  return (
    <>
      <SelectField
        name="expiresAt"
        label="Expires"
        options={[...keep(current?.expiresAt), ...LIFETIMES]}
        defaultValue={proposed || undefined}
      />
      <SelectField
        name="rateLimit.windowSeconds"
        label="Rate limit"
        options={[...keep(current?.rateLimit), ...WINDOWS]}
        value={window}
        onChange={({ target }) => setWindow(target.value)}
      />
      {Number(window) > 0 && (
        <TextField
          name="rateLimit.maxRequests"
          label="Requests"
          type="number"
          min={1}
          max={10_000}
          defaultValue={600}
          required
        />
      )}
    </>
  );
}

export function readKeyTerms({ text }: Values): Partial<Terms> {
  const days = text("expiresAt");
  const window = text("rateLimit.windowSeconds");
  const terms: Partial<Terms> = {};
  if (days !== "keep") terms.expiresAt = expiryFrom(days, pressedAt());
  if (window !== "keep") {
    terms.rateLimit =
      window === "none" ? null : { windowSeconds: Number(window), maxRequests: Number(text("rateLimit.maxRequests")) };
  }
  return terms;
}
