import { History, Lock } from "lucide-react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { EpochTime } from "@/components/approvals/approval";
import { VERSIONS, DRAFT } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import type { Target } from "@/components/shared/target";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";
import { ConfirmEdit } from "@/components/ui/editing/confirm-edit";
import { Empty } from "@/components/ui/page";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { ChangesDialog, type Version } from "./changes-dialog";

const toolsIn = ({ allowed_tools: tools }: Version["config"]) =>
  Array.isArray(tools) ? tools.toSorted().join() : undefined;

export function VersionHistory({ target: { type, id }, current }: { target: Target; current: number | null }) {
  const { lacks, lacksOwn } = useSession();
  const cannotRead = lacks("components:read");
  const query = { component_type: type };
  const { data: versions, error } = useApi(
    "GET /components/:id/configs",
    { params: { id }, query },
    { enabled: !cannotRead },
  );
  const [shownNumber, show] = useUrlState("version");
  const shown = versions?.find(({ version }) => String(version) === shownNumber);
  if (cannotRead)
    return (
      <Empty icon={Lock} title="Your roles do not reach its versions">
        {cannotRead}
      </Empty>
    );

  const inUse = versions?.find(({ version }) => version === current);

  function actions({ version: n, stage, config }: Version) {
    const changesTools = toolsIn(config) !== undefined && toolsIn(config) !== toolsIn(inUse?.config ?? {});
    const args = { params: { id, n }, query };
    const verb = stage === "draft" ? "Publish" : n < (current ?? 0) ? "Roll back" : "Make current";
    const question = {
      variant: "quiet",
      blocked: lacks("components:write") ?? (changesTools ? lacksOwn("agent:manage") : undefined),
      title: `Make version ${n} of the ${type} ${id} current?`,
      consequence: `New runs use it at once${type === "agent" ? ", and any tools that it grants replace the agent's" : ""}. The other versions are kept.`,
      action: verb,
      children: verb,
    } as const;
    const announce = () => toast(`Version ${n} is now current.`);
    return (
      <>
        {n !== current && (
          <>
            {stage === "draft" ? (
              <ConfirmEdit
                {...question}
                edits={{ of: DRAFT, ...args }}
                onConfirm={(editing) =>
                  editing
                    .write("PATCH /components/:id/configs/:n", { ...args, body: { stage: "published" } })
                    .then(announce)
                }
              />
            ) : (
              <ConfirmEdit
                {...question}
                edits={{ of: VERSIONS, params: { id }, query }}
                onConfirm={(editing) =>
                  editing.write("POST /components/:id/configs/:n/set-current", args).then(announce)
                }
              />
            )}
            <ConfirmButton
              variant="quiet"
              blocked={lacks("components:delete")}
              title={`Delete version ${n} of the ${type} ${id}?`}
              consequence="It can no longer be compared or made current."
              action="Delete version"
              onConfirm={() => call("DELETE /components/:id/configs/:n", args)}
            >
              Delete
            </ConfirmButton>
          </>
        )}
        <Button variant="quiet" onClick={() => show(String(n))}>
          Changes
        </Button>
      </>
    );
  }

  return (
    <>
      <Table
        label="Versions"
        rows={versions}
        error={error}
        rowKey={({ version }) => String(version)}
        empty={
          <Empty icon={History} title="No versions yet">
            Each saved edit becomes one, which you can compare and return to.
          </Empty>
        }
        columns={{
          Version: ({ version, label }) => (
            <Stacked under={label}>
              Version {version} {version === current && <Badge tone="accent">Current</Badge>}
            </Stacked>
          ),
          Stage: ({ stage }) => (stage === "draft" ? <Badge tone="warn">Draft</Badge> : <Badge>Published</Badge>),
          Author: ({ author }) => author,
          Saved: ({ updated_at: at }) => <EpochTime at={at} />,
        }}
        actions={actions}
      />
      {shown && (
        <ChangesDialog
          version={shown}
          previous={versions?.find(({ version }) => version < shown.version)}
          current={inUse}
          onClose={() => show("")}
        />
      )}
    </>
  );
}
