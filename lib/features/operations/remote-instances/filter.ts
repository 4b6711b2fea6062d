import { decide, findDenial } from "@/lib/scopes/decide";
import type { Demand } from "@/lib/scopes/demand";
import type { Authority } from "@/lib/scopes/layer";
import { needOf } from "@/lib/scopes/need";
import { toolNeed } from "@/lib/scopes/tools";
import { isListOfRows, withoutHiddenRows } from "./hidden-rows";
import { familyOf, idIn, isObject, listIn, memberUnder, NESTING, type Family, type Json } from "./shapes";

const FAMILIES = ["agents", "teams", "workflows"] as const;

/** A remote instance does not support denials, so Ambit removes from its replies what the caller may not read. */
class Reader {
  constructor(private readonly authority: Authority) {}

  mayRead(family: Family, id: unknown): boolean {
    return typeof id === "string" && decide(this.authority, needOf(family, id, "read")).allowed;
  }

  isDenied(family: Family | undefined, id: unknown): boolean {
    return family !== undefined && findDenial(this.authority, needOf(family, String(id), "read")) !== undefined;
  }

  list(family: Family, items: unknown): unknown[] {
    return listIn(items)
      .filter((item) => this.mayRead(family, idIn(item)))
      .map((item) => this.withoutHidden(item));
  }

  /** A team shows its members whole, and a workflow those of its steps. */
  withoutHidden(value: unknown): unknown {
    if (!isObject(value)) return value;
    const nested = NESTING.filter((key) => key in value).map((key) => {
      const isShown = (one: unknown) => {
        const family = memberUnder(key, one);
        return !family || this.mayRead(family, idIn(one));
      };
      const kept = [value[key]]
        .flat()
        .filter(isShown)
        .map((one) => this.withoutHidden(one));
      return [key, Array.isArray(value[key]) ? kept : (kept[0] ?? null)];
    });
    return { ...value, ...(Object.fromEntries(nested) as Json) };
  }

  config(config: Json): Json {
    const lists = Object.fromEntries(FAMILIES.map((family) => [family, this.list(family, config[family])]));
    const shown = new Set(Object.values(lists).flat().map(idIn));
    const byId = (entries: unknown) =>
      isObject(entries) ? Object.fromEntries(Object.entries(entries).filter(([id]) => shown.has(id))) : entries;
    const { chat, manifest } = config;
    // Its file browser is listed by agent too, and has no route here.
    return {
      ...config,
      ...lists,
      manifest: byId(manifest),
      chat: isObject(chat) ? { ...chat, quick_prompts: byId(chat.quick_prompts) } : chat,
      filesystem: undefined,
    };
  }

  registryShows({ type, id, name }: Json): boolean {
    const family = familyOf(type);
    if (family) return this.mayRead(family, id ?? name);
    return type !== "tool" || !findDenial(this.authority, toolNeed(String(name)));
  }
}

/** How a successful reply has to be cut for this caller, if it has to be. It returns `undefined` for a shape that it does not know. */
export function filterFor(authority: Authority, demand: Demand): ((reply: unknown) => unknown) | undefined {
  const { method, segments } = demand;
  const reader = new Reader(authority);
  const ofObject = (cut: (reply: Json) => unknown) => (reply: unknown) => (isObject(reply) ? cut(reply) : undefined);
  if (isListOfRows(authority, demand)) return ofObject((page) => withoutHiddenRows(authority, page));
  if (method !== "GET") return undefined;
  const ofPage = (shows: (row: Json) => boolean) =>
    ofObject((page) => ({ ...page, data: listIn(page.data).filter(isObject).filter(shows) }));
  const family = FAMILIES.find((one) => one === segments[0]);
  if (family && segments.length === 1)
    return (reply) => (Array.isArray(reply) ? reader.list(family, reply) : undefined);
  if (family && segments.length === 2) return ofObject((reply) => reader.withoutHidden(reply));
  const path = segments.join("/");
  if (path === "config") return ofObject((config) => reader.config(config));
  if (path === "registry") return ofPage((row) => reader.registryShows(row));
  return path === "components"
    ? ofPage((row) => !reader.isDenied(familyOf(row.component_type), row.component_id))
    : undefined;
}
