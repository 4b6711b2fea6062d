import { useReactFlow } from "@xyflow/react";
import { toast } from "sonner";
import { useAction } from "@/components/api/use-action";
import { Conflict } from "@/components/api/writer";
import { useSession } from "@/components/shared/session";
import { Badge, Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";
import { ConflictNotice } from "@/components/ui/editing/conflict-notice";
import { Tabs } from "@/components/ui/tabs";
import { useUrlState } from "@/components/ui/use-url-state";
import { Chat } from "../chat/chat";
import { useConversation } from "../chat/use-conversation";
import { saveDraft } from "../definitions/draft";
import { Canvas, FIT } from "./canvas";
import { faultOf } from "./fault";
import { graphOf, type Graph } from "./graph";
import { Inspector } from "./inspector";
import { Palette } from "./palette";
import { useDrawing, type Editing, type SavedWorkflow } from "./use-drawing";

export function Editor({ latest }: { latest: SavedWorkflow }) {
  const { id } = latest.saved;
  const target = { type: "workflow", id } as const;
  const { lacks } = useSession();
  const cannotEdit = lacks(`workflows:${id}:write`);
  const { fitView } = useReactFlow();
  const editing = useDrawing(latest);
  const conversation = useConversation(target);
  const [, setPanel] = useUrlState("panel");
  const inspect = () => setPanel("");

  const saving = useAction({
    async mutationFn({ graph, asDraft, writer }: { graph: Graph; asDraft: boolean; writer: Editing["writer"] }) {
      if (asDraft) return saveDraft(target, graph);
      await writer.write("PATCH /workflows/:id", { params: { id }, body: { graph } });
      toast("Workflow saved.");
    },
    onError(error, { graph }) {
      const place = faultOf(error, graph);
      if (!place) return;
      editing.select(place.nodeIds[0], place.edgeId);
      inspect();
    },
  });
  const save = (asDraft: boolean) => () => {
    if (!saving.isPending) saving.mutate({ graph: graphOf(editing), asDraft, writer: editing.writer });
  };
  const error = editing.isChanged && saving.variables?.writer === editing.writer ? saving.error : null;
  const fault = error && saving.variables ? faultOf(error, saving.variables.graph) : undefined;
  const cannotSave = cannotEdit ?? (editing.isChanged ? undefined : "Nothing has changed.");

  return (
    <div className="panel overflow-hidden">
      <div className="flex flex-wrap items-center justify-between gap-2 border-b p-2">
        <Palette
          blocked={cannotEdit}
          onAdd={(kind) => {
            editing.addNode(kind);
            inspect();
            void fitView(FIT);
          }}
        />
        <div className="flex flex-wrap items-center gap-1.5">
          {editing.isChanged && (
            <>
              <Badge tone="warn">Unsaved</Badge>
              <ConfirmButton
                variant="quiet"
                title={`Discard your changes to ${id}?`}
                consequence="The canvas goes back to the current version."
                action="Discard changes"
                onConfirm={() => {
                  editing.discard();
                  saving.reset();
                  return Promise.resolve();
                }}
              >
                Discard
              </ConfirmButton>
            </>
          )}
          <Button blocked={cannotSave ?? lacks("components:write")} onClick={save(true)}>
            Save as draft
          </Button>
          <Button variant="primary" blocked={cannotSave} aria-busy={saving.isPending} onClick={save(false)}>
            Save
          </Button>
        </div>
        {error && (
          <div className="w-full">
            {error instanceof Conflict ? (
              <ConflictNotice conflict={error} />
            ) : (
              <Notice tone="bad">
                Not saved. {fault ? "The place to fix is marked on the canvas." : error.message}
              </Notice>
            )}
          </div>
        )}
      </div>
      <div className="grid grid-cols-1 md:grid-cols-[minmax(0,1fr)_23rem]">
        <div className="relative h-96 md:h-auto md:min-h-[38rem]">
          <Canvas
            editing={editing}
            readOnly={cannotEdit !== undefined}
            fault={fault}
            run={editing.isChanged ? undefined : conversation.runs?.at(-1)}
            onPick={inspect}
          />
        </div>
        <div className="max-md:border-t md:border-l [&_[role=tablist]]:px-4">
          <Tabs
            label="Panel"
            param="panel"
            tabs={{
              inspect: ["Inspect", <Inspector editing={editing} fault={fault} blocked={cannotEdit} />],
              run: [
                "Run",
                <Chat
                  conversation={conversation}
                  blocked={editing.isChanged ? "Save first: a run uses the current version." : undefined}
                  empty="Send the workflow its input. Each node shows its progress on the graph."
                  className="-mt-4 h-[35.75rem]"
                />,
              ],
            }}
          />
        </div>
      </div>
    </div>
  );
}
