import clsx from "clsx";
import type { ReactNode } from "react";
import { Notice } from "@/components/ui/badge";
import { Pending } from "@/components/ui/page";
import { Composer } from "./composer";
import { Pause } from "./pause";
import { questionsOf } from "./remote/answers";
import { Confirmation } from "./remote/confirmation";
import type { Run } from "./run";
import { RunView } from "./run-view";
import type { Conversation } from "./use-conversation";

interface Props {
  conversation: Conversation;
  /** Why nothing can be sent, beyond a missing scope. */
  blocked?: string | undefined;
  empty: ReactNode;
  className: string;
}

function Waiting({ run, conversation }: { run: Run; conversation: Conversation }) {
  const { agno, waiting } = run;
  if (agno && (waiting.length === 0 || questionsOf(agno).length > 0))
    return <Confirmation {...{ run, agno, conversation }} />;
  return <Pause key={waiting.map(({ approvalId }) => approvalId).join()} run={run} conversation={conversation} />;
}

export function Chat({ conversation, blocked, empty, className }: Props) {
  const { runs, error } = conversation;
  return (
    <div className={clsx("flex flex-col", className)}>
      {/* A reversed column stays scrolled to its end as text arrives, unless the reader has scrolled away. */}
      <div
        role="group"
        aria-label="Conversation"
        tabIndex={0}
        className="relative flex min-h-0 flex-1 flex-col-reverse overflow-y-auto -outline-offset-2"
      >
        <div className="mb-auto grid grid-cols-1 gap-6 p-4">
          {conversation.blocked && <Notice tone="warn">{conversation.blocked}</Notice>}
          {!runs && <Pending />}
          {runs?.length === 0 && !error && <p className="mx-auto max-w-md py-6 text-center text-muted">{empty}</p>}
          {runs?.map((run) => (
            <RunView key={run.id} run={run}>
              {run.status === "PAUSED" && <Waiting run={run} conversation={conversation} />}
            </RunView>
          ))}
          {error && <Notice tone="bad">{error.message}</Notice>}
        </div>
      </div>
      <div className="border-t p-3">
        <Composer conversation={conversation} blocked={blocked} />
      </div>
    </div>
  );
}
