// Finds what the logs' rows name and what still exists, in a fixed number of queries for a page.
import type { z } from "zod";
import { isKeyActor } from "@/lib/guard/credentials/kinds";
import { COMPONENT_TYPES, isHidden, shownNames } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import type { AuditEntry } from "@/lib/platform/generated/client";
import { AGENT_DETAILS, KEY_DETAILS } from "./filters";
import type { Named } from "./schemas";

type Thing = z.infer<typeof Named>;

/** A key of an agent that the caller is denied reading is left out, as it is from the list of keys. */
export async function findKeys({ db, caller }: Org, ids: string[]): Promise<Thing[]> {
  const keys = await db.agentKey.findMany({
    where: { id: { in: ids }, agent: { name: shownNames(caller, "agent") } },
    select: { id: true, prefix: true },
  });
  return keys.map(({ id, prefix }) => ({ type: "agent_key", id, name: prefix }));
}

/** Members are named by their email, which a later member can have too. The id is that of today's. */
async function findMembers({ db }: Org, emails: string[]): Promise<Thing[]> {
  const members = await db.member.findMany({
    where: { user: { email: { in: emails } } },
    select: { id: true, user: { select: { email: true } } },
  });
  return members.map(({ id, user }) => ({ type: "member", id, name: user.email }));
}

async function findComponents({ db, caller }: Org, names: string[]): Promise<Thing[]> {
  const components = await db.component.findMany({
    where: { name: { in: names } },
    select: { type: true, name: true },
  });
  return components.filter((one) => !isHidden(caller, one)).map(({ type, name }) => ({ type, id: name, name }));
}

/** What an entry mentions, each as its type, a space and the text that it is known by. */
function mentionsOf({ action, target, details, actorType, actorId, actorName }: AuditEntry): string[] {
  const fields = (details ?? {}) as Record<string, unknown>;
  const inDetails = (type: Thing["type"], names: string[]) =>
    names.map((name) => fields[name]).flatMap((text) => (typeof text === "string" ? `${type} ${text}` : []));
  const [family] = action.split(".");
  const targetType = COMPONENT_TYPES.find((type) => type === (family === "component" ? fields.type : family));

  return [
    ...(targetType ? [`${targetType} ${target}`] : []),
    ...(family === "budget" ? [`agent ${target}`] : []),
    ...(family === "key" ? [`agent_key ${target}`] : []),
    ...(family === "member" || family === "password" ? [`member ${target}`] : []),
    ...inDetails("agent", AGENT_DETAILS),
    ...inDetails("agent_key", KEY_DETAILS),
    ...inDetails("member", ["holder"]),
    ...(isKeyActor(actorType) ? [`agent_key ${actorId}`] : []),
    ...(actorType === "member" ? [`member ${actorName}`] : []),
  ];
}

export async function findNamed(org: Org, entries: AuditEntry[]): Promise<(entry: AuditEntry) => Thing[]> {
  const mentions = [...new Set(entries.flatMap(mentionsOf))];
  const textsOf = (...types: readonly Thing["type"][]) =>
    types.flatMap((type) =>
      mentions.filter((one) => one.startsWith(`${type} `)).map((one) => one.slice(type.length + 1)),
    );
  const found = await Promise.all([
    findKeys(org, textsOf("agent_key")),
    findMembers(org, textsOf("member")),
    findComponents(org, textsOf(...COMPONENT_TYPES)),
  ]);

  const things = new Map(found.flat().map((one) => [`${one.type} ${one.type === "member" ? one.name : one.id}`, one]));
  return (entry) => [...new Set(mentionsOf(entry))].flatMap((mention) => things.get(mention) ?? []);
}
