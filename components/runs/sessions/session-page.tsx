"use client";

import { useQuery } from "@tanstack/react-query";
import { MessagesSquare } from "lucide-react";
import Link from "next/link";
import { useParams, useRouter } from "next/navigation";
import { useState } from "react";
import { remoteRunsOfSession } from "@/components/agents/chat/remote/runs";
import { runOf } from "@/components/agents/chat/run";
import { RunView } from "@/components/agents/chat/run-view";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { SESSION } from "@/components/shared/editables";
import { PlaygroundLink } from "@/components/shared/playground-link";
import { useSession } from "@/components/shared/session";
import { TYPE_TITLES } from "@/components/shared/target";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { ConfirmButton, FormDialog } from "@/components/ui/dialog";
import { Editor } from "@/components/ui/editing/editor";
import { TextField } from "@/components/ui/form";
import { Empty, Facts, Page, Pending, Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { targetOf, titleOf, type Session } from "./session-target";

const BACK = { href: "/console/sessions", label: "Sessions" } as const;
const STEP = 20;

export function SessionPage() {
  const router = useRouter();
  const { userId, lacks } = useSession();
  // A client chooses a session's id, which can hold anything.
  const params = { id: decodeURIComponent(useParams<{ id: string }>().id) };
  const { data, error } = useApi("GET /sessions/:id", { params });
  const session: Session | undefined = data;
  const renaming = useUrlDialog("rename");
  if (!session)
    return (
      <Page title="Session" back={BACK}>
        <Pending error={error} />
      </Page>
    );

  const target = targetOf(session);
  return (
    <Page
      title={<span className="line-clamp-2">{titleOf(session)}</span>}
      back={BACK}
      actions={
        <>
          <ConfirmButton
            blocked={lacks("sessions:delete")}
            title={`Delete the session “${titleOf(session)}”?`}
            consequence="All of its runs are deleted with it, and any that has not ended is cancelled."
            action="Delete session"
            onConfirm={async () => {
              await call("DELETE /sessions/:id", { params });
              router.push(BACK.href);
            }}
          >
            Delete
          </ConfirmButton>
          <Button blocked={lacks("sessions:write")} onClick={renaming.open}>
            Rename
          </Button>
          {target && <PlaygroundLink target={target} session={params.id} />}
        </>
      }
    >
      <Facts
        facts={{
          [TYPE_TITLES[session.session_type]]: target ? (
            <Link href={`/console/${target.type}s/${target.id}`} className="link">
              {target.id}
            </Link>
          ) : (
            "None"
          ),
          User: session.user_id === userId ? "You" : <code>{session.user_id ?? "None"}</code>,
          Tokens: session.total_tokens?.toLocaleString() ?? "Not given",
          Started: <Time at={session.created_at} />,
          Id: <code>{params.id}</code>,
        }}
      />
      <Section title="Runs">
        <Runs id={params.id} />
      </Section>
      {renaming.isOpen && (
        <Editor of={SESSION} params={params} onClose={renaming.close}>
          {(editing) => (
            <FormDialog
              title="Rename the session"
              description="Lists show this name, and search looks in it."
              submit="Rename"
              onSubmit={({ text }) =>
                editing
                  .write("POST /sessions/:id/rename", {
                    params,
                    query: { type: session.session_type },
                    body: { session_name: text("session_name") },
                  })
                  .then(renaming.close)
              }
              onClose={renaming.close}
            >
              <TextField name="session_name" label="Name" required defaultValue={editing.saved.session_name} />
            </FormDialog>
          )}
        </Editor>
      )}
    </Page>
  );
}

function Runs({ id }: { id: string }) {
  const { data, error } = useQuery({
    queryKey: ["GET /sessions/:id/runs", id],
    queryFn: async () =>
      isRemote() ? remoteRunsOfSession(id) : (await call("GET /sessions/:id/runs", { params: { id } })).map(runOf),
  });
  const [shown, setShown] = useState(STEP);
  if (!data) return <Pending error={error} />;
  if (data.length === 0)
    return (
      <Empty icon={MessagesSquare} title="No runs yet">
        A run that names this session's id appears here.
      </Empty>
    );
  return (
    <div className="panel divide-y *:p-4">
      {data.length > shown && (
        <div className="text-center">
          <Button variant="quiet" onClick={() => setShown(shown + STEP)}>
            Show earlier runs
          </Button>
        </div>
      )}
      {data.slice(-shown).map((run) => (
        <RunView key={run.id} run={run}>
          {run.status === "PAUSED" && (
            <Notice tone="warn">
              It paused for approval. Once that is decided, its caller continues it, or you can in the playground.
            </Notice>
          )}
        </RunView>
      ))}
    </div>
  );
}
