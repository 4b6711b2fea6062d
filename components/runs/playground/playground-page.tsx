"use client";

import { Play, Plus } from "lucide-react";
import Link from "next/link";
import { Chat } from "@/components/agents/chat/chat";
import { useConversation } from "@/components/agents/chat/use-conversation";
import { isRemote } from "@/components/api/instance";
import { useSession } from "@/components/shared/session";
import { readTarget, formatTarget, TYPE_TITLES, TYPES, useTargets, type Target } from "@/components/shared/target";
import { Button, LinkButton } from "@/components/ui/button";
import { Options } from "@/components/ui/form";
import { Empty, Page, Pending } from "@/components/ui/page";
import { useUrlState } from "@/components/ui/use-url-state";

export function PlaygroundPage() {
  const { targets, error } = useTargets();
  const cannotList = useSession().lacks("agents:read");
  const [chosen, choose] = useUrlState("target");
  const [, setSession] = useUrlState("session");
  const target = readTarget(chosen);
  const isListed = targets?.some((one) => formatTarget(one) === chosen);
  return (
    <Page
      title="Playground"
      description="Runs here are real: they use your scopes, call real tools and are kept as sessions."
      actions={
        <select
          aria-label="Agent, team or workflow"
          value={chosen}
          onChange={(event) => {
            setSession("");
            choose(event.target.value);
          }}
          className="control w-72"
        >
          {!isListed && <option value={chosen}>{target?.id ?? "Choose what to run…"}</option>}
          {TYPES.map((type) => {
            const options = (targets ?? [])
              .filter((one) => one.type === type)
              .map((one) => [formatTarget(one), one.name] as const);
            return (
              options.length > 0 && (
                <optgroup key={type} label={`${TYPE_TITLES[type]}s`}>
                  <Options options={options} />
                </optgroup>
              )
            );
          })}
        </select>
      }
    >
      {error && <Pending error={error} />}
      {target && <Bench key={chosen} target={target} />}
      {!target && !targets && <Pending />}
      {!target && targets?.length === 0 && (
        <Empty icon={Play} title="Nothing to run yet">
          {cannotList ??
            (isRemote() ? (
              "This instance has no agent, team or workflow that you may read."
            ) : (
              <>
                <Link href="/console/agents" className="underline">
                  Add an agent
                </Link>
                , and then talk to it here.
              </>
            ))}
        </Empty>
      )}
      {!target && targets && targets.length > 0 && (
        <Empty icon={Play} title="Choose an agent, a team or a workflow">
          Then send it a message, and watch its answer and tool calls as they happen.
        </Empty>
      )}
    </Page>
  );
}

function Bench({ target }: { target: Target }) {
  const { lacks } = useSession();
  const conversation = useConversation(target);
  const { sessionId } = conversation;
  return (
    <div className="panel">
      <div className="flex min-h-12 flex-wrap items-center gap-2 border-b px-3 py-2">
        <p className="mr-auto min-w-0 wrap-anywhere">
          <span className="text-muted">{TYPE_TITLES[target.type]}</span>{" "}
          <Link href={`/console/${target.type}s/${target.id}`} className="link">
            {target.id}
          </Link>
        </p>
        {sessionId && (
          <>
            <LinkButton href={`/console/sessions/${encodeURIComponent(sessionId)}`} blocked={lacks("sessions:read")}>
              Session
            </LinkButton>
            <Button onClick={conversation.reset}>
              <Plus /> New session
            </Button>
          </>
        )}
      </div>
      <Chat
        conversation={conversation}
        empty={`Send ${target.id} a message to start a session. A call that needs approval pauses here for you to decide.`}
        className="h-[max(30rem,100dvh-12.5rem)]"
      />
    </div>
  );
}
