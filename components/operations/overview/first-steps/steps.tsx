import { clsx } from "clsx";
import { Check } from "lucide-react";
import type { Route } from "next";
import type { ReactNode } from "react";
import { Button, LinkButton } from "@/components/ui/button";
import { useUrlState } from "@/components/ui/use-url-state";

/** What the dialog that issues a key is filled in with. */
export interface KeyWanted {
  readonly agent: string;
  readonly scope: string;
}

export interface Step {
  readonly title: string;
  readonly text: ReactNode;
  /** As the server has it, whoever did it and wherever. */
  readonly done: boolean;
  /** A button that opens one of the dialogs that `FirstSteps` has, or leads to a page. */
  readonly action?: { label: string; blocked?: string | undefined } & (
    { dialog: string; key?: KeyWanted } | { href: Route<`/console/agents/${string}`> }
  );
  readonly children?: ReactNode;
}

export function Steps({ steps }: { steps: readonly Step[] }) {
  const [, openDialog] = useUrlState("dialog");
  const [, setAgent] = useUrlState("keyFor");
  const [, setScope] = useUrlState("keyScope");
  function open(dialog: string, key: KeyWanted | undefined) {
    setAgent(key?.agent ?? "");
    setScope(key?.scope ?? "");
    openDialog(dialog);
  }
  const next = steps.findIndex(({ done }) => !done);
  return (
    <ol aria-label="Steps" className="panel divide-y">
      {steps.map(({ title, text, done, action, children }, index) => {
        const button = {
          variant: index === next ? "primary" : "secondary",
          blocked: action?.blocked,
          children: action?.label,
        } as const;
        return (
          <li key={index} className="flex flex-wrap items-center gap-3 p-4">
            <span
              className={clsx(
                "grid size-6 place-items-center rounded-full text-xs font-semibold",
                done ? "bg-good-soft text-good" : "bg-raised text-muted",
              )}
            >
              {done ? <Check role="img" aria-label="Done" className="size-3.5" /> : index + 1}
            </span>
            <div className="flex-1 basis-40 wrap-anywhere">
              <p className="font-medium">{title}</p>
              <p className="text-muted">{text}</p>
            </div>
            {action &&
              ("href" in action ? (
                <LinkButton href={action.href} {...button} />
              ) : (
                <Button onClick={() => open(action.dialog, action.key)} {...button} />
              ))}
            {children && <div className="min-w-0 basis-full sm:pl-9">{children}</div>}
          </li>
        );
      })}
    </ol>
  );
}
