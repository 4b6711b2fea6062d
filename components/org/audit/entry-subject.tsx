import type { Route } from "next";
import Link from "next/link";
import type { ReactNode } from "react";
import type { Item } from "@/components/api/client";
import { type Needed, useSession } from "@/components/shared/session";
import { TYPES } from "@/components/shared/target";

export type Entry = Item<"GET /v1/audit">;
type Thing = NonNullable<Entry["named"]>[number];

/** The details that name something, with what they can name. */
const NAMING_DETAILS: Partial<Record<string, Thing["type"][]>> = {
  agent: ["agent"],
  from: ["agent"],
  to: ["agent"],
  assignee: ["agent"],
  cascadedFrom: ["agent"],
  holder: ["agent", "member"],
  key: ["agent_key"],
  successor: ["agent_key"],
};

/** The first part of an action → the list that its target is on. A search of a list still opens once the target is gone. */
const LISTS: Partial<Record<string, [Route, Needed]>> = {
  role: ["/console/roles", "org:roles:read"],
  mcp_server: ["/console/mcp-servers", "admin:config"],
  backend: ["/console/backends", "admin:config"],
  issuer: ["/console/issuers", "admin:config"],
  instance: ["/console/instances", "os:read"],
  schedule: ["/console/schedules", "schedules:read"],
  task: ["/console/tasks", "tasks:read"],
};

export const isNamingDetail = (name: string) => name in NAMING_DETAILS;

function detailOf({ details }: Entry, name: string): string {
  const value = (details as Record<string, unknown>)[name];
  return typeof value === "string" || typeof value === "number" ? String(value) : "";
}

function pageOf({ type, id }: Thing): [Route, Needed] {
  if (type === "agent_key") return [`/console/keys/${id}` as Route, "auth:admin"];
  if (type === "member") return [`/console/members/${id}` as Route, "org:members:read"];
  return [`/console/${type}s/${id}` as Route, `${type}s:${id}:read`];
}

function Name({ page, children }: { page?: [Route, Needed] | undefined; children: ReactNode }) {
  const { lacks } = useSession();
  if (!page || lacks(page[1])) return <code>{children}</code>;
  return (
    <Link href={page[0]} className="link underline">
      <code>{children}</code>
    </Link>
  );
}

/** What is deleted, or hidden from the reader, keeps the entry's own text and has no link. */
function ThingLink({ entry, types, text }: { entry: Entry; types: Thing["type"][]; text: string }) {
  const thing = entry.named?.find(({ type, id, name }) => types.includes(type) && (id === text || name === text));
  return <Name page={thing && pageOf(thing)}>{thing?.type === "agent_key" ? `${thing.name}…` : text}</Name>;
}

export function DetailLink({ entry, name }: { entry: Entry; name: string }) {
  return <ThingLink entry={entry} types={NAMING_DETAILS[name] ?? []} text={detailOf(entry, name)} />;
}

/** What an entry is about, by the names that the other pages use. Many targets are ids, which say little. */
export function EntrySubject({ entry }: { entry: Entry }) {
  const { action, target } = entry;
  const [family = ""] = action.split(".");
  const text = (name: string) => detailOf(entry, name);
  const detail = (name: string) => <DetailLink entry={entry} name={name} />;
  const targetAs = (type: Thing["type"]) => <ThingLink entry={entry} types={[type]} text={target} />;
  const component = TYPES.find((type) => type === (family === "component" ? text("type") : family));

  if (family === "component" && component)
    return (
      <>
        {component} {targetAs(component)}, version {text("version") || text("after")}
      </>
    );
  if (component) return targetAs(component);

  switch (family) {
    case "key":
      return (
        <>
          {targetAs("agent_key")} of {detail("agent")}
          {text("successor") && <>, replaced by {detail("successor")}</>}
        </>
      );
    case "member":
    case "password":
      return targetAs("member");
    case "budget":
      return targetAs("agent");
    case "approval":
      return (
        <>
          {text("agent") && <>{detail("agent")}: </>}
          <Name>{text("tool")}</Name>
        </>
      );
    case "delegation":
      return (
        <>
          from {detail("from")} to {detail("to")}
        </>
      );
    case "grant":
      return (
        <>
          <Name>{target}</Name> for {detail("holder")}
        </>
      );
    case "receipt":
      return (
        <>
          <Name>{target}</Name>
          {text("agent") && <> of {detail("agent")}</>}
        </>
      );
    case "user_key":
      return <Name>{text("name")}</Name>;
    default: {
      const list = action.endsWith(".deleted") ? undefined : LISTS[family];
      return <Name page={list && [`${list[0]}?q=${encodeURIComponent(target)}` as Route, list[1]]}>{target}</Name>;
    }
  }
}
