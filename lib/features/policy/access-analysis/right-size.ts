import type { z } from "zod";
import { loadSettings } from "@/lib/features/approvals/settings";
import { Holders, type Holder } from "@/lib/guard/credentials/holders";
import { loadDirectory, type Directory, type RowOf } from "@/lib/guard/directory";
import { isHidden } from "@/lib/guard/hidden-data";
import type { Org } from "@/lib/guard/org";
import { loadCatalogue } from "@/lib/guard/org-catalogue";
import type { Services } from "@/lib/http/route";
import { ApiError, notFound } from "@/lib/platform/api-error";
import { DAY } from "@/lib/platform/clock";
import { BUILT_IN_ROLES, mergeRoles } from "@/lib/scopes/built-in-roles";
import { decide, explain } from "@/lib/scopes/decide";
import { decideAny } from "@/lib/scopes/decide-many";
import { fitsWithin } from "@/lib/scopes/fits-within";
import { EVERYTHING } from "@/lib/scopes/grammar";
import { compileLayer, proposed, type Authority } from "@/lib/scopes/layer";
import { need } from "@/lib/scopes/need";
import type { Catalogue } from "@/lib/scopes/validate";
import { firstRefusal } from "./ask";
import { withChange } from "./changes";
import { readHistory, type History, type RequestGroup } from "./history";
import { replay } from "./preview";
import { FLAGS, type Findings, type RightSize } from "./schemas";
import { SmallestSet } from "./smallest-set";
import { forEachYielding } from "./yielding";

/** A key is not called unused while its owner may still be setting it up. */
const UNUSED_AFTER = 7 * DAY;
const MAX_LISTED_KEYS = 100;
const APPROVE = need("approvals:write");
const GRANTING = [
  "auth:admin",
  "org:members:write",
  "org:roles:write",
  "agent:manage",
  "admin:config",
  "approvals:write",
];

interface UsageRecord {
  readonly directory: Directory;
  readonly history: History;
  readonly holders: Holders;
  readonly catalogue: Catalogue;
  /** A key's or a member's id → its requests, with those of its earlier keys and of the tokens that draw on it. */
  readonly bySource: ReadonlyMap<string, readonly { holder: Holder; kind: RequestGroup }[]>;
}

async function loadUsage(services: Services, org: Org): Promise<UsageRecord> {
  const directory = await loadDirectory(org);
  const history = await readHistory(services, org, directory);
  const holders = new Holders(directory, true);
  const bySource = new Map<string, { holder: Holder; kind: RequestGroup }[]>();
  await forEachYielding(history.groups, (kind) => {
    const holder = holders.findRecorded(kind.actor);
    if (holder?.sourceId === undefined || holder.isGone || kind.refusedBy !== "") return;
    const requests = bySource.get(holder.sourceId) ?? [];
    bySource.set(holder.sourceId, requests);
    requests.push({ holder, kind });
  });
  return { directory, history, holders, bySource, catalogue: await loadCatalogue(org.db) };
}

async function setOfKey(
  { catalogue, holders, bySource }: UsageRecord,
  { id, scopes }: RowOf<"keys">,
): Promise<SmallestSet> {
  const set = new SmallestSet(catalogue, scopes);
  await forEachYielding(bySource.get(id) ?? [], ({ holder, kind }) => set.add(holders, holder, kind));
  return set;
}

const isNarrower = (scopes: readonly string[], current: readonly string[]) =>
  !fitsWithin(proposed(current), proposed(scopes));

function firstIssued({ keys }: Directory, key: RowOf<"keys">): Date {
  for (let earlier: typeof key | undefined = key; earlier; earlier = keys.get(earlier.rotatedFromId ?? ""))
    key = earlier;
  return key.createdAt;
}

function suggest({ history }: UsageRecord, current: readonly string[], set: SmallestSet, notes: (string | false)[]) {
  const uses = set.uses();
  const hasUse = uses.length > 0;
  const scopes = hasUse ? set.scopes() : [...current];
  const all = [
    ...notes,
    !history.isComplete && "There are too many kinds of request on record, and the rarest were left out.",
  ];
  return {
    current,
    scopes,
    hasUse,
    isNarrower: isNarrower(scopes, current),
    uses,
    notes: all.filter((note) => note !== false),
  };
}

function isOfHiddenAgent({ caller }: Org, { agents }: Directory, { agentId }: RowOf<"keys">): boolean {
  return isHidden(caller, { type: "agent", name: agents.get(agentId)?.name ?? "" });
}

export async function rightSizeKey(services: Services, org: Org, keyId: string): Promise<z.input<typeof RightSize>> {
  const usage = await loadUsage(services, org);
  const { directory, history, holders } = usage;
  const key = directory.keys.get(keyId);
  if (!key || isOfHiddenAgent(org, directory, key)) throw notFound("Agent API key");
  if (key.status !== "active" || holders.find({ type: "agent_key", id: keyId })?.ended)
    throw new ApiError("conflict", "Only a key that is active can be right-sized.");
  const set = await setOfKey(usage, key);
  const suggestion = suggest(usage, key.scopes, set, [
    set.uses().length === 0 && "No use of this key's scopes is on record. If nothing needs it, revoke it.",
    firstIssued(directory, key) > directory.since &&
      "The key is newer than the record, so work that it does only now and then may be missing.",
  ]);
  const after = withChange(directory, { type: "rotation", keyId, scopes: suggestion.scopes });
  return { ...suggestion, preview: await replay(org, history, directory, after) };
}

function whyUnneeded({ history, holders, bySource }: UsageRecord, memberIds: ReadonlySet<string>): string {
  if (memberIds.size === 0) return "Nobody holds this role.";
  const [refusal] = history.groups.flatMap(({ actor, questions, refusedBy }) => {
    const holder = refusedBy !== "" && memberIds.has(actor.id) ? holders.find(actor) : undefined;
    return (holder && firstRefusal(holders, holder, questions)) ?? [];
  });
  const refused = refusal ? ` Requests that were refused do not count, such as this one: ${explain(refusal)}` : "";
  const isActive = [...memberIds].some((id) => bySource.get(id)?.some(({ kind }) => kind.questions.length > 0));
  return isActive
    ? `All that its members have done on record, they could do without this role.${refused}`
    : `Its members have no allowed request on record.${refused}`;
}

export async function rightSizeRole(services: Services, org: Org, name: string): Promise<z.input<typeof RightSize>> {
  const usage = await loadUsage(services, org);
  const { directory, history, holders, catalogue, bySource } = usage;
  if (BUILT_IN_ROLES.some((role) => role.name === name))
    throw new ApiError("conflict", `"${name}" is a built-in role, and cannot be changed.`);
  const role = directory.roles.find((custom) => custom.name === name);
  if (!role) throw notFound("Role");
  const set = new SmallestSet(catalogue, role.scopes);
  const members = [...directory.members.values()].filter(({ roles }) => roles.includes(name));
  for (const { id, roles } of members) {
    const others = compileLayer(
      "roles",
      mergeRoles(
        roles.filter((other) => other !== name),
        directory.roles,
      ),
    );
    await forEachYielding(bySource.get(id) ?? [], ({ holder, kind }) => set.add(holders, holder, kind, others));
  }
  const suggestion = suggest(usage, role.scopes, set, [
    set.uses().length === 0 && whyUnneeded(usage, new Set(members.map(({ id }) => id))),
    set.uses().some(({ scope }) => GRANTING.includes(scope)) &&
      "Its holders may hand out scopes. They can hand out only what they hold, and that is not counted as use.",
  ]);
  const after = withChange(directory, { type: "role", name, scopes: suggestion.scopes });
  return { ...suggestion, preview: await replay(org, history, directory, after) };
}

/** Its own agent does not count, since an agent can never approve its own call. */
function runsAndApproves({ authority, subject }: Holder): boolean {
  if (!decide(authority, APPROVE).allowed) return false;
  const others: Authority = [...authority, compileLayer("proposed", [EVERYTHING, `!agents:${subject.name}:run`])];
  return ["agents", "teams", "workflows"].some((resource) => decideAny(others, resource, "run").allowed);
}

export async function findKeyRisks(services: Services, org: Org): Promise<z.input<typeof Findings>> {
  const usage = await loadUsage(services, org);
  const { directory, holders, bySource } = usage;
  const { requireSecondPerson } = await loadSettings(org.db);
  const found: z.input<typeof Findings>["keys"] = [];
  for (const key of directory.keys.values()) {
    const holder = key.status === "active" ? holders.find({ type: "agent_key", id: key.id }) : undefined;
    if (!holder || holder.ended || isOfHiddenAgent(org, directory, key)) continue;
    const isUsed = bySource.get(key.id)?.some(({ kind }) => kind.questions.length > 0) === true;
    const has = {
      runs_and_approves: !requireSecondPerson && runsAndApproves(holder),
      over_broad: isUsed && suggest(usage, key.scopes, await setOfKey(usage, key), []).isNarrower,
      unused: !isUsed && org.now.getTime() - firstIssued(directory, key).getTime() >= UNUSED_AFTER,
      never_expires: key.expiresAt === null,
    };
    const flags = FLAGS.filter((flag) => has[flag]);
    if (flags.length > 0) found.push({ id: key.id, agent: holder.subject.name, prefix: key.prefix, flags });
  }
  const count = (flag: (typeof FLAGS)[number]) => found.filter(({ flags }) => flags.includes(flag)).length;
  const rank = ({ flags: [first] }: (typeof found)[number]) => FLAGS.findIndex((flag) => flag === first);
  return {
    since: directory.since,
    counts: {
      runs_and_approves: count("runs_and_approves"),
      over_broad: count("over_broad"),
      unused: count("unused"),
      never_expires: count("never_expires"),
    },
    keys: found.sort((a, b) => rank(a) - rank(b)).slice(0, MAX_LISTED_KEYS),
  };
}
