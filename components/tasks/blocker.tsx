import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { FormDialog } from "@/components/ui/dialog";
import { AreaField } from "@/components/ui/form";
import { Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { Prose } from "./prose";
import type { Task } from "./task";

function ResolveDialog({ id, onClose }: { id: string; onClose: () => void }) {
  return (
    <FormDialog
      title="Resolve the blocker"
      description="The task goes back to To do, and the agent reads your answer."
      submit="Resolve blocker"
      onSubmit={async ({ text }) => {
        const body = { resolutionSummary: text("resolutionSummary") };
        await call("POST /tasks/:id/resolve-blocker", { params: { id }, body });
        onClose();
      }}
      onClose={onClose}
    >
      <AreaField name="resolutionSummary" label="What was done" maxLength={2000} required />
    </FormDialog>
  );
}

export function Blocker({ task: { id, blocker } }: { task: Task }) {
  const { lacks } = useSession();
  const resolving = useUrlDialog("resolve");
  if (!blocker) return null;
  return (
    <div className="rounded-lg border border-warn bg-warn-soft p-4">
      <Section
        title="Waiting for a person"
        description={
          <>
            Reported by {blocker.sourceAgentId} <Time at={blocker.createdAt} />
          </>
        }
        actions={
          <Button variant="primary" blocked={lacks("tasks:write")} onClick={resolving.open}>
            Resolve
          </Button>
        }
      >
        <div className="grid grid-cols-1 gap-x-6 gap-y-3 md:grid-cols-3">
          <Prose label="Why" text={blocker.reason} />
          <Prose label="What is needed" text={blocker.actionRequired} />
          <Prose label="How it goes on" text={blocker.resumeInstructions} />
        </div>
      </Section>
      {resolving.isOpen && <ResolveDialog id={id} onClose={resolving.close} />}
    </div>
  );
}
