import type { z } from "zod";
import { decideTool } from "@/lib/features/agents/tool-access/decide-tool";
import type { Holder, Holders } from "@/lib/guard/credentials/holders";
import { BUILT_IN_SCOPES } from "@/lib/scopes/catalogue";
import { decide } from "@/lib/scopes/decide";
import { ANY, parseScope } from "@/lib/scopes/grammar";
import type { Authority } from "@/lib/scopes/layer";
import { needOf, type Need } from "@/lib/scopes/need";
import { signatureOf } from "./ask";
import type { Preview } from "./schemas";
import { forEachYielding } from "./yielding";

type Group = z.input<typeof Preview>["newlyPossible"][number];

const MAX_GROUPS = 50;
const MAX_SUBJECTS = 20;
const MAX_SCOPES = 200;

const CATALOGUE = BUILT_IN_SCOPES.filter(({ action, resource }) => action !== ANY && resource !== "tool").map(
  ({ scope }) => scope,
);

const layersOf = ({ authority, policy }: Holder): Authority => [...authority, ...policy.layers];

function may(holder: Holder | undefined, need: Need): boolean {
  if (!holder) return false;
  const { authority, policy } = holder;
  return (need.resource === "tool" ? decideTool(authority, policy, { name: need.action }) : decide(authority, need))
    .allowed;
}

/** Among the catalogue's scopes, and all that either side names. */
function gains(before: Holder | undefined, after: Holder): string[] {
  const named = [...layersOf(after), ...(before ? layersOf(before) : [])].flatMap(({ scopes }) => scopes);
  const needs = [...named, ...CATALOGUE]
    .flatMap((text) => parseScope(text) ?? [])
    .map(({ resource, id, action }) => needOf(resource, id, action));
  const gained = needs.filter((need) => may(after, need) && !may(before, need));
  return [...new Set(gained.map(({ text }) => text))].sort().slice(0, MAX_SCOPES);
}

/** Those who gain the same are listed together. */
export async function newlyPossible(today: Holders, then: Holders): Promise<Group[]> {
  const known = new Map<string, string[]>();
  const groups = new Map<string, Group>();
  await forEachYielding(then.live(), (after) => {
    const before = today.find(after.subject);
    const [was, will] = [before && signatureOf(before), signatureOf(after)];
    if (was === will) return;
    const scopes = known.get(`${was}${will}`) ?? gains(before, after);
    known.set(`${was}${will}`, scopes);
    if (scopes.length === 0) return;
    const group = groups.get(scopes.join()) ?? { scopes, subjects: [], subjectCount: 0 };
    if (group.subjectCount++ < MAX_SUBJECTS) group.subjects.push(after.subject);
    groups.set(scopes.join(), group);
  });
  return [...groups.values()].sort((a, b) => b.subjectCount - a.subjectCount).slice(0, MAX_GROUPS);
}
