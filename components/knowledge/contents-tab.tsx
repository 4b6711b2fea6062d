import clsx from "clsx";
import { Library } from "lucide-react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useNumberedPages } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { useAction } from "@/components/api/use-action";
import { CONTENT } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { useRemote } from "@/components/shared/use-remote";
import { counted, sizeOf } from "@/components/ui/amounts";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmButton } from "@/components/ui/dialog";
import { EditDialog } from "@/components/ui/editing/editor";
import { Empty } from "@/components/ui/page";
import { PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";
import { ContentDialog, type Content } from "./content-dialog";

function Status({ content: { name, status, status_message: message, progress } }: { content: Content }) {
  // Ambit says nothing of a completed content unless something is missing from it. Another AgentOS may.
  const isPartial = Boolean(message) && !isRemote();
  return (
    <div className="grid max-w-xs justify-items-start gap-1">
      {status === "completed" && (
        <Badge tone={isPartial ? "warn" : "good"}>{isPartial ? "Ready in part" : "Ready"}</Badge>
      )}
      {status === "failed" && <Badge tone="bad">Failed</Badge>}
      {status === "processing" && (
        <div
          role="progressbar"
          aria-label={`Reading ${name}`}
          aria-valuenow={progress ?? undefined}
          className="my-1.5 h-1.5 w-32 rounded-full bg-line"
        >
          <div
            style={{ width: `${progress ?? 0}%` }}
            className="h-full min-w-1.5 rounded-full bg-accent motion-safe:transition-[width]"
          />
        </div>
      )}
      {message && <p className={clsx("text-xs", status === "failed" ? "text-bad" : "text-muted")}>{message}</p>}
    </div>
  );
}

export function ContentsTab() {
  const { me, lacks } = useSession();
  const holder = useRemote().remote?.name ?? me.org.name;
  const [cannotWrite, cannotDelete] = [lacks("knowledge:write"), lacks("knowledge:delete")];
  const contents = useNumberedPages(
    "GET /knowledge/content",
    { name: useSearch() },
    ({ id }) => id,
    (rows) => rows.some(({ status }) => status === "processing"),
  );
  const [editedId, edit] = useUrlState("content");
  const reread = useAction({
    mutationFn: (id: string) => call("POST /knowledge/content/:id/refresh", { params: { id } }),
    onSuccess: ({ name }) => toast(`Reading ${name} again.`),
    onError: ({ message }) => toast(message),
  });

  return (
    <>
      <Toolbar>
        <PageSearch label="Search by name" />
        {Boolean(contents.rows?.length) && (
          <ConfirmButton
            blocked={cannotDelete}
            title={`Delete all the knowledge of ${holder}?`}
            consequence="Every file, text and page is deleted with its chunks, including those that a search hides from this list."
            action="Delete all"
            typeToConfirm={holder}
            onConfirm={() => call("DELETE /knowledge/content")}
          >
            Delete all
          </ConfirmButton>
        )}
      </Toolbar>
      <Table<Content>
        {...contents}
        label="Contents"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Library} title="No knowledge yet">
            Add files, text or pages.{" "}
            {isRemote()
              ? "Agents that have this knowledge base answer from them."
              : "Then edit an agent and turn on “Search knowledge”, and it answers from them."}
          </Empty>
        }
        columns={{
          Content: ({ name, description, origin }) => (
            <Stacked under={description ?? (origin !== name && origin)}>{name}</Stacked>
          ),
          Status: (content) => <Status content={content} />,
          Size: ({ size, chunk_count: chunks }) => (
            <div className="whitespace-nowrap">
              {size ? sizeOf(Number(size)) : <span className="text-muted">Unknown</span>}
              {chunks ? <p className="text-xs text-muted">{counted(chunks, "chunk")}</p> : null}
            </div>
          ),
          Updated: ({ updated_at: at }) => <Time at={at} />,
        }}
        actions={({ id, name }) => (
          <>
            <Button variant="quiet" blocked={cannotWrite} onClick={() => edit(id)}>
              Edit
            </Button>
            <Button variant="quiet" blocked={cannotWrite} onClick={() => reread.mutate(id)}>
              Read again
            </Button>
            <ConfirmButton
              variant="quiet"
              blocked={cannotDelete}
              title={`Delete ${name}?`}
              consequence="Its chunks are deleted with it, and searches no longer find them."
              action="Delete content"
              onConfirm={() => call("DELETE /knowledge/content/:id", { params: { id } })}
            >
              Delete
            </ConfirmButton>
          </>
        )}
      />
      {editedId && (
        <EditDialog of={CONTENT} params={{ id: editedId }} Dialog={ContentDialog} onClose={() => edit("")} />
      )}
    </>
  );
}
