import { useState } from "react";
import { call } from "@/components/api/client";
import { FormDialog } from "@/components/ui/dialog";
import { SelectField, type Values } from "@/components/ui/form";
import type { Task } from "./task";
import { usePullReport } from "./use-pull-report";

const DEPLOYMENTS = { "": "Nowhere: only merge", staging: "Staging", production: "Production" };

export function ShipDialog({ task, onClose }: { task: Task; onClose: () => void }) {
  const ci = usePullReport("GET /tasks/:id/ci-status", task).data?.data;
  // The commit that the page showed, so that a push while the dialog is open is refused and not merged unseen.
  const [expectedHeadSha] = useState(ci?.headSha ?? task.headSha ?? "");

  async function ship({ optional }: Values) {
    const target = optional("targetEnvironment") as "staging" | "production" | null;
    await call("POST /tasks/:id/ship", {
      params: { id: task.id },
      body: {
        mode: target ? "merge_and_deploy" : "merge_only",
        targetEnvironment: target ?? "staging",
        expectedHeadSha,
      },
    });
    onClose();
  }

  return (
    <FormDialog
      title={`Ship ${task.identifier}?`}
      description={
        <>
          Merges exactly <code>{expectedHeadSha.slice(0, 7)}</code> into <code>{task.baseBranch}</code>, if CI, the
          reviews and the ship rules allow it.
        </>
      }
      submit="Ship task"
      onSubmit={ship}
      onClose={onClose}
    >
      <SelectField name="targetEnvironment" label="Deploy to" options={DEPLOYMENTS} />
    </FormDialog>
  );
}
