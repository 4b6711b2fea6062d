import clsx from "clsx";
import { Check } from "lucide-react";
import type { ReactNode } from "react";
import { firstRequest } from "@/components/agents/keys/key-secret-dialog";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Copyable } from "@/components/ui/copy";
import { Section } from "@/components/ui/page";

interface Props {
  hasAgent: boolean;
  hasKey: boolean;
  onAddAgent: () => void;
  onIssueKey: () => void;
}

export function FirstSteps({ hasAgent, hasKey, onAddAgent, onIssueKey }: Props) {
  const { lacks } = useSession();
  return (
    <Section title="Get started">
      <ol className="panel divide-y">
        <Step number={1} done={hasAgent} title="Add an agent" text="An identity for one program that acts on its own.">
          <Button variant={hasAgent ? "secondary" : "primary"} blocked={lacks("agents:write")} onClick={onAddAgent}>
            Add agent
          </Button>
        </Step>
        <Step
          number={2}
          done={hasKey}
          title="Issue it a key"
          text="Choose the few scopes that it needs. The secret is shown once."
        >
          <Button variant={hasAgent && !hasKey ? "primary" : "secondary"} onClick={onIssueKey}>
            Issue key
          </Button>
        </Step>
        <Step
          number={3}
          done={false}
          title="Make a request"
          text="Allowed or refused, it appears below with the reason."
        >
          <div className="basis-full sm:pl-9">
            <Copyable label="First request" text={firstRequest("$AMBIT_KEY")} />
          </div>
        </Step>
      </ol>
    </Section>
  );
}

function Step({
  number,
  done,
  title,
  text,
  children,
}: {
  number: number;
  done: boolean;
  title: string;
  text: string;
  children: ReactNode;
}) {
  return (
    <li className="flex flex-wrap items-center gap-3 p-4">
      <span
        className={clsx(
          "grid size-6 place-items-center rounded-full text-xs font-semibold",
          done ? "bg-good-soft text-good" : "bg-raised text-muted",
        )}
      >
        {done ? <Check role="img" aria-label="Done" className="size-3.5" /> : number}
      </span>
      <div className="flex-1 basis-40">
        <p className="font-medium">{title}</p>
        <p className="text-muted">{text}</p>
      </div>
      {children}
    </li>
  );
}
