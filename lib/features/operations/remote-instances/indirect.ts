// A remote instance runs members, tools, evals and schedules with its own rights. So Ambit first finds out what a
// request would reach, and checks that itself.
import { assertMayGrant } from "@/lib/guard/granting";
import type { Org } from "@/lib/guard/org";
import { enforceNeed, enforceNoDenialOf, forbidden } from "@/lib/guard/refusal";
import type { Demand } from "@/lib/scopes/demand";
import { proposed } from "@/lib/scopes/layer";
import { needOf, type Need } from "@/lib/scopes/need";
import { toolNeed } from "@/lib/scopes/tools";
import type { Link } from "./link";
import { tokenScope } from "./scopes";
import { familyOf, idIn, isObject, listIn, memberUnder, NESTING, type Family, type Json } from "./shapes";

const RUN_ENDPOINT = /^\/(agent|team|workflow)s\/([\w.-]+)\/runs\/?$/;
const ADMIN = "agent_os:admin";

/** The scopes needed to run a component's members, and to call its tools and theirs. */
function needsWithin(definition: unknown): Need[] {
  if (!isObject(definition)) return [];
  const tools = listIn(isObject(definition.tools) ? definition.tools.tools : undefined).filter(isObject);
  const nested = NESTING.flatMap((key) =>
    [definition[key]].flat().flatMap((one) => {
      const family = memberUnder(key, one);
      return [...(family ? [needOf(family, idIn(one), "run")] : []), ...needsWithin(one)];
    }),
  );
  return [...tools.map(({ name }) => toolNeed(String(name))), ...nested];
}

function refuseDenied(org: Org, needs: Need[]): void {
  for (const need of needs) enforceNoDenialOf(org, need);
}

/** The instance cannot leave out one member or tool for one caller, so a denial of any refuses the whole run. */
async function assertNoDeniedPart(org: Org, link: Link, family: Family, id: string): Promise<void> {
  const denied = org.caller.authority.flatMap(({ denials }) => denials.resources());
  if (
    !denied.some(
      (resource) => resource === "tool" || (family !== "agents" && ["agents", "teams", "workflows"].includes(resource)),
    )
  )
    return;
  const scope = tokenScope(needOf(family, id, "read"));
  refuseDenied(org, needsWithin(await link.look(`/${family}/${encodeURIComponent(id)}`, scope, "What was to be run")));
}

async function mayRun(org: Org, link: Link, family: Family, id: string): Promise<string> {
  const need = needOf(family, id, "run");
  enforceNeed(org, need);
  await assertNoDeniedPart(org, link, family, id);
  return tokenScope(need);
}

/** The instance follows a scheduled run by reading it, and makes any other request as its own administrator. */
async function maySchedule(org: Org, link: Link, { method, endpoint }: Json): Promise<string[]> {
  const [, type, id = ""] = RUN_ENDPOINT.exec(String(endpoint)) ?? [];
  const family = familyOf(type);
  if (family && (typeof method === "string" ? method : "POST").toUpperCase() === "POST")
    return [await mayRun(org, link, family, id), tokenScope(needOf(family, id, "read"))];
  assertMayGrant(org.caller, proposed([ADMIN]));
  return [ADMIN];
}

/** Whether the decision depends on the body, which then has to be read as JSON before it is sent on. */
export function dependsOnBody({ method, segments: [family, , more] }: Demand): boolean {
  return ["POST", "PATCH"].includes(method) && more === undefined && (family === "schedules" || family === "eval-runs");
}

/** Throws unless the caller may reach all that the request would. Returns the further scopes that its token needs. */
export async function checkIndirect(org: Org, link: Link, { method, segments }: Demand, body: Json): Promise<string[]> {
  const [first = "", id, third, , last] = segments;
  const family = familyOf(first.slice(0, -1));
  if (family && id && method === "POST" && third === "runs" && (last === undefined || last === "continue"))
    await assertNoDeniedPart(org, link, family, id);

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
