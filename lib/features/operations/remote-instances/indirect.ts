// A remote instance runs members, tools, evals and schedules with its own rights. So Ambit first finds out what a
// request would reach, and checks that itself.
import { assertMayGrant, ownRightsOf } from "@/lib/guard/granting";
import type { Org } from "@/lib/guard/org";
import { enforce, enforceNeed, enforceNoDenialOf, forbidden } from "@/lib/guard/refusal";
import { decideDemand, type Demand } from "@/lib/scopes/demand";
import { proposed } from "@/lib/scopes/layer";
import { needOf, type Need } from "@/lib/scopes/need";
import { toolNeed } from "@/lib/scopes/tools";
import type { Link } from "./link";
import { tokenScope } from "./scopes";
import { familyOf, idIn, isObject, listIn, memberUnder, NESTING, type Family, type Json } from "./shapes";

const RUN_ENDPOINT = /^\/(agent|team|workflow)s\/([\w.-]+)\/runs\/?$/;
const ADMIN = "agent_os:admin";

type Actions = readonly ("read" | "run")[];

/** The scopes needed to do these with a component's members. Running takes its tools and theirs as well. */
function needsWithin(definition: unknown, actions: Actions): Need[] {
  if (!isObject(definition)) return [];
  const tools = listIn(isObject(definition.tools) ? definition.tools.tools : undefined).filter(isObject);
  const nested = NESTING.flatMap((key) =>
    [definition[key]].flat().flatMap((one) => {
      const family = memberUnder(key, one);
      return [
        ...(family ? actions.map((action) => needOf(family, idIn(one), action)) : []),
        ...needsWithin(one, actions),
      ];
    }),
  );
  return actions.includes("run") ? [...tools.map(({ name }) => toolNeed(String(name))), ...nested] : nested;
}

function refuseDenied(org: Org, needs: Need[]): void {
  for (const need of needs) enforceNoDenialOf(org, need);
}

/** The instance cannot leave out one member or tool for one caller, so a denial of any refuses the whole run. */
async function assertNoDeniedPart(org: Org, link: Link, family: Family, id: string, actions: Actions): Promise<void> {
  const denied = org.caller.authority.flatMap(({ denials }) => denials.resources());
  if (
    !denied.some(
      (resource) =>
        (resource === "tool" && actions.includes("run")) ||
        (family !== "agents" && ["agents", "teams", "workflows"].includes(resource)),
    )
  )
    return;
  const scope = tokenScope(needOf(family, id, "read"));
  refuseDenied(
    org,
    needsWithin(await link.look(`/${family}/${encodeURIComponent(id)}`, scope, "What was to be run"), actions),
  );
}

async function mayRun(org: Org, link: Link, family: Family, id: string): Promise<string> {
  const need = needOf(family, id, "run");
  enforceNeed(org, need);
  refuseDenied(org, [needOf(family, id, "read")]);
  await assertNoDeniedPart(org, link, family, id, ["read", "run"]);
  return tokenScope(need);
}

/** The instance follows a scheduled run by reading it, and makes any other request as its own administrator. */
async function maySchedule(org: Org, link: Link, { method, endpoint }: Json): Promise<string[]> {
  const [, type, id = ""] = RUN_ENDPOINT.exec(String(endpoint)) ?? [];
  const family = familyOf(type);
  if (family && (typeof method === "string" ? method : "POST").toUpperCase() === "POST")
    return [await mayRun(org, link, family, id), tokenScope(needOf(family, id, "read"))];
  assertMayGrant(ownRightsOf(org.caller), proposed([ADMIN]));
  return [ADMIN];
}

/** Whether the decision depends on the body, which then has to be read as JSON before it is sent on. */
export function dependsOnBody({ method, segments: [family, , more] }: Demand): boolean {
  if (family === "approvals") return method === "POST";
  return ["POST", "PATCH"].includes(method) && more === undefined && (family === "schedules" || family === "eval-runs");
}

/** The instance goes on running a schedule, or the members of a component, and never asks Ambit again. */
function outlastsLoans({ method, segments: [family, , action = ""] }: Demand): boolean {
  if (method === "GET" || method === "DELETE") return false;
  return family === "components" || (family === "schedules" && !["disable", "trigger"].includes(action));
}

/** Decides the request again without the caller's loans, and returns the org with that caller. */
function onOwnRights(org: Org, demand: Demand): Org {
  const own = { ...org, caller: ownRightsOf(org.caller) };
  const decision = decideDemand(own.caller.authority, demand, "some");
  if (decision) enforce(own, decision);
  return own;
}

/** Throws unless the caller may reach all that the request would. Returns the further scopes that its token needs. */
export async function checkIndirect(asking: Org, link: Link, demand: Demand, body: Json): Promise<string[]> {
  const { method, segments } = demand;
  const org = outlastsLoans(demand) ? onOwnRights(asking, demand) : asking;
  const [first = "", id, third, , last] = segments;
  const family = familyOf(first.slice(0, -1));
  if (family && id && third === "runs" && last !== "cancel") {
    // Ambit cannot tell whose session a run on the instance is in, so a denial of reading holds for all of them.
    refuseDenied(org, [needOf(family, id, "read")]);
    const isRunning = method === "POST" && (last === undefined || last === "continue");
    await assertNoDeniedPart(org, link, family, id, isRunning ? ["read", "run"] : ["read"]);
  }

  if (first === "components") {
    const action = method === "GET" ? "read" : method === "DELETE" && !third ? "delete" : "write";
    if (id)
      refuseDenied(
        org,
        ["agents", "teams", "workflows"].map((one) => needOf(one, id, action)),
      );
    // A version can name any member or tool, and the instance would run them for whoever may run the component.
    const hasDenials = org.caller.authority.some(({ denials }) =>
      denials.resources().some((one) => one === "tool" || familyOf(one.slice(0, -1))),
    );
    if (action === "write" && hasDenials)
      throw forbidden(
        "A caller who is denied an agent, team, workflow or tool cannot edit a remote instance's components.",
      );
  }

  if (first === "eval-runs" && method === "POST") {
    const targets = (["agent", "team", "workflow"] as const).filter((type) => typeof body[`${type}_id`] === "string");
    return Promise.all(targets.map((type) => mayRun(org, link, `${type}s`, String(body[`${type}_id`]))));
  }
  if (first !== "schedules" || method === "GET" || method === "DELETE" || third === "disable") return [];
  const stored =
    id === undefined ? {} : await link.look(`/schedules/${encodeURIComponent(id)}`, "schedules:read", "Schedule");
  const before = isObject(stored) ? stored : {};
  const after = { method: body.method ?? before.method, endpoint: body.endpoint ?? before.endpoint };
  const schedules = id === undefined ? [after] : [before, after];
  return (await Promise.all(schedules.map((schedule) => maySchedule(org, link, schedule)))).flat();
}
