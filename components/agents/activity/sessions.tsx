import { MessagesSquare } from "lucide-react";
import Link from "next/link";
import { useNumberedPages } from "@/components/api/hooks";
import { useUserName } from "@/components/org/members/use-user-name";
import { Empty } from "@/components/ui/page";
import { Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";

export function AgentSessions({ id }: { id: string }) {
  const nameOf = useUserName();
  const sessions = useNumberedPages(
    "GET /sessions",
    { type: "agent", component_id: id, sort_by: "updated_at" },
    (session) => session.session_id,
    () => true,
  );
  return (
    <Table
      {...sessions}
      label="Sessions"
      rowKey={(session) => session.session_id}
      empty={
        <Empty icon={MessagesSquare} title="No sessions yet">
          Running this agent starts one, through the API or in the playground.
        </Empty>
      }
      columns={{
        Session: (session) => (
          <Link href={`/console/sessions/${encodeURIComponent(session.session_id)}`} className="link line-clamp-2">
            {session.session_name || "Untitled session"}
          </Link>
        ),
        User: ({ user_id: userId }) => nameOf(userId),
        Active: ({ updated_at: at }) => <Time at={at} />,
      }}
    />
  );
}
