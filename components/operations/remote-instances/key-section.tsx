import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { CopyField } from "@/components/ui/copy-field";
import { ConfirmButton, FormDialog } from "@/components/ui/dialog";
import { SelectField, type Values } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import type { Instance } from "./health";

const DAY = 86_400;
const OVERLAPS = [
  ["0", "None: the new key signs at once"],
  ["3600", "1 hour"],
  [`${DAY}`, "1 day"],
  [`${7 * DAY}`, "7 days"],
  [`${30 * DAY}`, "30 days"],
] as const;

export function KeySection({ instance }: { instance: Instance }) {
  const { id, name, publicKey, nextPublicKey, nextKeyAt, health } = instance;
  const blocked = useSession().lacksOwn("os:write");
  const rotating = useUrlDialog("rotate");
  const params = { id };

  async function rotate({ number }: Values) {
    await call("POST /v1/os/:id/rotate-key", { params, body: { overlapSeconds: number("overlapSeconds") ?? 0 } });
    await call("POST /v1/os/:id/check", { params });
    rotating.close();
  }

  async function finish() {
    await call("POST /v1/os/:id/finish-rotation", { params });
    await call("POST /v1/os/:id/check", { params });
    toast("The new key signs from now on.");
  }

  return (
    <Section
      title="Signing key"
      description="Ambit signs a short-lived token for each request. The private half never leaves it."
      actions={
        nextPublicKey ? (
          <ConfirmButton
            variant="secondary"
            blocked={blocked}
            title={`Finish the rotation of ${name}?`}
            consequence={
              health.acceptsNextKey
                ? "The next key signs from now on, and the present one is destroyed. You can then remove it from the instance."
                : "The instance does not accept the next key yet, so it will refuse every request until it has the new set-up code."
            }
            action="Finish rotation"
            onConfirm={finish}
          >
            Finish rotation
          </ConfirmButton>
        ) : (
          <Button blocked={blocked} onClick={rotating.open}>
            Rotate key
          </Button>
        )
      }
    >
      {nextPublicKey && (
        <Notice tone={health.acceptsNextKey ? "good" : "warn"}>
          {health.acceptsNextKey
            ? "The instance accepts the next key, so you can finish now."
            : "The instance does not accept the next key yet. Give it the set-up code above, which has both keys, and press Check now."}{" "}
          The next key takes over by itself <Time at={nextKeyAt} />.
        </Notice>
      )}
      <div className="grid grid-cols-1 gap-4">
        <CopyField label="Public key" text={publicKey.trim()} />
        {nextPublicKey && <CopyField label="Next public key" text={nextPublicKey.trim()} />}
      </div>
      {rotating.isOpen && (
        <FormDialog
          title={`Rotate the key of ${name}`}
          description="The present key goes on signing during the overlap, which is your time to give the instance the next one."
          submit="Rotate key"
          onSubmit={rotate}
          onClose={rotating.close}
        >
          <SelectField name="overlapSeconds" label="Overlap" options={OVERLAPS} defaultValue={7 * DAY} />
        </FormDialog>
      )}
    </Section>
  );
}
