"use client";

import { MessagesSquare } from "lucide-react";
import Link from "next/link";
import { useNumberedPages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { readTarget, formatTarget, TYPE_TITLES, TYPES, useTargets } from "@/components/shared/target";
import { Empty, Page } from "@/components/ui/page";
import { PageFilter, PageSearch, Toolbar, useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlState } from "@/components/ui/use-url-state";
import { targetOf, titleOf, type Session } from "./session-target";

export function SessionsPage() {
  const { userId } = useSession();
  const { targets = [] } = useTargets();
  const [of] = useUrlState("of");
  const [user] = useUrlState("user");
  const target = readTarget(of);
  const sessions = useNumberedPages(
    "GET /sessions",
    {
      session_name: useSearch(),
      type: target?.type ?? TYPES.find((type) => type === of),
      component_id: target?.id,
      user_id: user === "me" ? userId : undefined,
      sort_by: "updated_at",
    },
    ({ session_id: id }) => id,
  );
  return (
    <Page title="Sessions" description="Each conversation with an agent, a team or a workflow, with all of its runs.">
      <Toolbar>
        <PageSearch label="Search by name" />
        <PageFilter
          name="of"
          label="Agent, team or workflow"
          options={[
            ["", "Any agent, team or workflow"],
            ...TYPES.map((type) => [type, `With any ${type}`] as const),
            ...targets.map((one) => [formatTarget(one), `${TYPE_TITLES[one.type]} ${one.id}`] as const),
          ]}
        />
        <PageFilter name="user" label="User" options={{ "": "Any user", me: "Mine" }} />
      </Toolbar>
      <Table<Session>
        {...sessions}
        label="Sessions"
        rowKey={({ session_id: id }) => id}
        empty={
          <Empty icon={MessagesSquare} title={of || user ? "No session fits these filters" : "No sessions yet"}>
            A run starts one, through the API or in the{" "}
            <Link href="/console/playground" className="underline">
              playground
            </Link>
            .
          </Empty>
        }
        columns={{
          Session: (session) => (
            <Link href={`/console/sessions/${encodeURIComponent(session.session_id)}`} className="link line-clamp-2">
              {titleOf(session)}
            </Link>
          ),
          With: (session) => (
            <Stacked under={TYPE_TITLES[session.session_type]}>
              <code>{targetOf(session)?.id}</code>
            </Stacked>
          ),
          Tokens: ({ total_tokens: tokens }) => <span className="tabular-nums">{tokens?.toLocaleString()}</span>,
          Active: ({ updated_at: at }) => <Time at={at} />,
        }}
      />
    </Page>
  );
}
