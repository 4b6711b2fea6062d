import { useRouter } from "next/navigation";
import { useState } from "react";
import { call } from "@/components/api/client";
import { SelectField, type Values } from "@/components/ui/form";
import { KeySecretDialog, type IssuedKey } from "./key-secret-dialog";
import type { Key } from "./key-status";
import { KeyTermsFields, readKeyTerms } from "./key-terms";

const GRACE = {
  0: "Stops at once",
  300: "Works for 5 minutes",
  3600: "Works for an hour",
  86_400: "Works for a day",
  604_800: "Works for 7 days",
};

export function RotationFields({ old }: { old: Key }) {
  return (
    <>
      <SelectField name="gracePeriodSeconds" label="The old key" options={GRACE} />
      <KeyTermsFields current={old} />
    </>
  );
}

/** `rotate` reads `RotationFields`. After it, `secret` is the dialog to show in the form's place. */
export function useRotation(old: Key) {
  const router = useRouter();
  const [issued, setIssued] = useState<IssuedKey>();

  async function rotate(scopes: string[], values: Values) {
    const body = {
      scopes,
      gracePeriodSeconds: Number(values.text("gracePeriodSeconds")),
      ...readKeyTerms(values),
    };
    setIssued((await call("POST /agent-api-keys/:keyId/rotate", { params: { keyId: old.id }, body })).data);
  }

  return {
    rotate,
    secret: issued && <KeySecretDialog issued={issued} onClose={() => router.replace(`/console/keys/${issued.id}`)} />,
  };
}
