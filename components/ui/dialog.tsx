import clsx from "clsx";
import { X } from "lucide-react";
import { Dialog as Radix } from "radix-ui";
import { createContext, use, useState, type ComponentProps, type ReactNode } from "react";
import { Notice } from "./badge";
import { Button, type ButtonProps } from "./button";
import { Form, FormError, Submit, TextField, useIsUnanswered, type Values } from "./form";
import { askToLeave, RegionProvider, useLossIn, useNewRegion } from "./unsaved";

export interface DialogProps {
  title: string;
  description: ReactNode;
  wide?: boolean;
  onClose: () => void;
  children?: ReactNode;
}

const Closing = createContext<Pick<ButtonProps, "blocked" | "onClick">>({});

/**
 * Open for as long as it is rendered. A click outside does not close it, since that would lose input or a secret.
 * Closing it asks about unsaved input, and is refused while a request is under way, which closing would not stop.
 */
export function Dialog({ title, description, wide, onClose, children }: DialogProps) {
  // Radix returns the focus only to a trigger of its own, and these dialogs are opened from the URL too.
  const [opener] = useState(() => document.activeElement);
  const region = useNewRegion();
  const blocked = useLossIn(region) === "request" ? "The request has been sent. Wait for its answer." : undefined;
  const close = () => {
    if (!blocked) askToLeave(region, onClose);
  };
  return (
    <Radix.Root open onOpenChange={close}>
      <Radix.Portal>
        <Radix.Overlay className="fixed inset-0 z-40 bg-scrim" />
        <Radix.Content
          onInteractOutside={(event) => event.preventDefault()}
          onCloseAutoFocus={() => {
            if (opener instanceof HTMLElement) opener.focus();
          }}
          className={clsx(
            "panel fixed top-1/2 left-1/2 z-40 flex max-h-[calc(100dvh-1.5rem)] w-[calc(100vw-1rem)] -translate-1/2 flex-col border-edge shadow-2xl outline-none",
            wide ? "max-w-5xl" : "max-w-lg",
          )}
        >
          <div className="px-5 pt-4 pr-12 pb-3 wrap-anywhere">
            <Radix.Title className="text-base font-semibold">{title}</Radix.Title>
            <Radix.Description className="text-muted">{description}</Radix.Description>
          </div>
          <Closing value={{ blocked, onClick: close }}>
            <RegionProvider region={region}>{children}</RegionProvider>
          </Closing>
          <Button
            variant="quiet"
            aria-label="Close"
            blocked={blocked}
            onClick={close}
            className="absolute top-3 right-3 px-1.5!"
          >
            <X />
          </Button>
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

/** Closes the dialog around it, as Escape does. */
export function DialogClose({ children }: { children: ReactNode }) {
  return <Button {...use(Closing)}>{children}</Button>;
}

export function DialogBody({ children }: { children: ReactNode }) {
  return (
    <div
      inert={useIsUnanswered()}
      className="relative grid min-h-0 grid-cols-1 gap-4 overflow-y-auto px-5 pt-1 pb-5 empty:hidden inert:opacity-60"
    >
      {children}
    </div>
  );
}

export function DialogFooter({ children }: { children: ReactNode }) {
  return (
    <div className="grid gap-3 border-t px-5 py-3">
      <FormError />
      <div className="flex justify-end gap-2">{children}</div>
    </div>
  );
}

/** For something that is only read. */
export function InfoDialog({ children, ...dialog }: DialogProps) {
  return (
    <Dialog {...dialog}>
      <DialogBody>{children}</DialogBody>
      <DialogFooter>
        <DialogClose>Done</DialogClose>
      </DialogFooter>
    </Dialog>
  );
}

interface FormDialogProps extends DialogProps, Pick<ComponentProps<typeof Form>, "scratch" | "outlives"> {
  submit: string;
  variant?: ButtonProps["variant"];
  blocked?: string | undefined;
  /** Stays in sight above the buttons while the fields scroll. */
  pinned?: ReactNode;
  onSubmit: (values: Values) => Promise<unknown>;
}

export function FormDialog({
  submit,
  variant,
  blocked,
  pinned,
  scratch,
  outlives,
  onSubmit,
  children,
  ...dialog
}: FormDialogProps) {
  return (
    <Dialog {...dialog}>
      <Form once {...{ scratch, outlives, onSubmit }} className="flex min-h-0 flex-col">
        <DialogBody>{children}</DialogBody>
        {/* After a conflict a save is combined with the other change, so a preview of the input alone would be untrue. */}
        <div className="contents [form:has([data-conflict])_&]:hidden">{pinned}</div>
        <DialogFooter>
          {!outlives && <DialogClose>Cancel</DialogClose>}
          <Submit variant={variant} blocked={blocked}>
            {submit}
          </Submit>
        </DialogFooter>
      </Form>
    </Dialog>
  );
}

export interface ConfirmProps extends Omit<ButtonProps, "title"> {
  /** Names what will be destroyed. */
  title: string;
  consequence: string;
  action: string;
  /** Text that has to be typed first, for what would hurt most. */
  typeToConfirm?: string;
  /** Something that the person may not expect. */
  warning?: string | undefined;
  onConfirm: () => Promise<unknown>;
}

/** A button for something that cannot be undone. */
export function ConfirmButton({
  title,
  consequence,
  action,
  typeToConfirm,
  warning,
  onConfirm,
  ...button
}: ConfirmProps) {
  const [typed, setTyped] = useState<string>();
  const close = () => setTyped(undefined);
  return (
    <>
      <Button variant="danger" {...button} onClick={() => setTyped("")} />
      {typed !== undefined && (
        <FormDialog
          scratch
          title={title}
          description={consequence}
          submit={action}
          variant="danger"
          blocked={typeToConfirm && typed !== typeToConfirm ? "Type the name first" : undefined}
          onSubmit={() => onConfirm().then(close)}
          onClose={close}
        >
          {warning && <Notice tone="warn">{warning}</Notice>}
          {typeToConfirm && (
            <TextField
              name="confirmation"
              label={`Type ${typeToConfirm} to confirm`}
              onChange={(event) => setTyped(event.target.value)}
            />
          )}
        </FormDialog>
      )}
    </>
  );
}
