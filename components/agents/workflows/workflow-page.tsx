"use client";

import { ReactFlowProvider } from "@xyflow/react";
import { useParams, useRouter } from "next/navigation";
import { call } from "@/components/api/client";
import { useSnapshot } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { WORKFLOW } from "@/components/shared/editables";
import { PlaygroundLink } from "@/components/shared/playground-link";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { Page, Pending, Section } from "@/components/ui/page";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { VersionHistory } from "../definitions/version-history";
import { Editor } from "./editor";
import { WorkflowDialog } from "./workflow-dialog";

const BACK = { href: "/console/workflows", label: "Workflows" } as const;

export function WorkflowPage() {
  const router = useRouter();
  const { lacks } = useSession();
  const { data: latest, error } = useSnapshot(WORKFLOW, { params: useParams<{ id: string }>() });
  const renaming = useUrlDialog("workflow");
  if (!latest)
    return (
      <Page title="Workflow" back={BACK}>
        <Pending error={error} />
      </Page>
    );

  const workflow = latest.saved;
  const { id } = workflow;
  const target = { type: "workflow", id } as const;
  return (
    <Page
      title={workflow.name}
      description={workflow.description}
      back={BACK}
      actions={
        <>
          <DeleteButton
            of={["workflows", id]}
            blocked={lacks(`workflows:${id}:delete`)}
            title={`Delete the workflow ${id}?`}
            consequence="Its graph and all of its versions are deleted, and its runs are cancelled. Its agents and teams stay."
            action="Delete workflow"
            onConfirm={async () => {
              await call("DELETE /workflows/:id", { params: { id } });
              router.push(BACK.href);
            }}
          >
            Delete
          </DeleteButton>
          <Button blocked={lacks(`workflows:${id}:write`)} onClick={renaming.open}>
            Rename
          </Button>
          <PlaygroundLink target={target} />
        </>
      }
    >
      <ReactFlowProvider key={id}>
        <Editor latest={latest} />
      </ReactFlowProvider>
      <Section title="Versions">
        <VersionHistory target={target} current={workflow.current_version} />
      </Section>
      {renaming.isOpen && <EditDialog of={WORKFLOW} params={{ id }} Dialog={WorkflowDialog} onClose={renaming.close} />}
    </Page>
  );
}
