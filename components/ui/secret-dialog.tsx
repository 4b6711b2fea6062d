import { Notice } from "./badge";
import { Button } from "./button";
import { Copyable } from "./copy";
import { Dialog, DialogBody, DialogFooter, type DialogProps } from "./dialog";
import { useUnsaved } from "./unsaved";

export function SecretDialog({ label, secret, children, ...dialog }: DialogProps & { label: string; secret: string }) {
  useUnsaved("secret");
  return (
    <Dialog {...dialog}>
      <DialogBody>
        <Copyable label={label} text={secret} />
        <Notice tone="warn">Copy it now. Ambit cannot show it again.</Notice>
        {children}
      </DialogBody>
      <DialogFooter>
        <Button variant="primary" onClick={dialog.onClose}>
          Done
        </Button>
      </DialogFooter>
    </Dialog>
  );
}
