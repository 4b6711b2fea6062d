import { subjectOf } from "@/lib/guard/credentials/end-user";
import { isAgent, type Principal } from "@/lib/guard/credentials/principal";
import { mappingsOf } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import { enforce, forbidden } from "@/lib/guard/refusal";
import { ApiReply } from "@/lib/http/exchange";
import { demandOf, UNMAPPED } from "@/lib/http/mapped-access";
import type { RequestContext, Services } from "@/lib/http/route";
import { decideDemand } from "@/lib/scopes/demand";
import { readPath } from "@/lib/scopes/paths";

/** With one of these, some frameworks serve another method or path than the one that was decided. */
const OVERRIDES = ["x-http-method-override", "x-http-method", "x-method-override", "x-original-url", "x-rewrite-url"];

/** All of them every time, so that a proxy which copies them replaces any that the client sent. */
function identityHeaders(caller: Principal): Record<string, string> {
  const { orgId, actor } = caller;
  const values = {
    org: orgId,
    "actor-type": actor.type,
    "actor-id": actor.id,
    "actor-name": actor.name,
    agent: isAgent(caller) ? caller.agent.name : "",
    subject: subjectOf(caller) ?? "",
  };
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [`x-ambit-${name}`, encodeURI(value)]));
}

/** Every fault in the request is a 403, since nginx treats any other 4xx as an error of its own. */
export async function forwardAuth(
  input: Services & RequestContext & { org: Org },
  orgId: string | undefined,
): Promise<ApiReply> {
  const { platform, router, request, caller, org, outcome } = input;
  if (orgId !== undefined && orgId.toLowerCase() !== org.id)
    throw forbidden("This credential belongs to another organization.");
  // Otherwise anybody could create an org, map every path to no scope, and be let in with its key.
  if (platform.config.orgCreation === "anyone" && (orgId ?? caller.presented.tenant) === undefined)
    throw forbidden("The proxy must name the service's organization, with X-Tenant-ID or the parameter org.");
  const [method, target] = [request.header("x-forwarded-method"), request.header("x-forwarded-uri")];
  if (!method || !target) throw forbidden("The proxy must send X-Forwarded-Method and X-Forwarded-Uri.");
  if (caller.presented.inCookie && !["GET", "HEAD"].includes(method))
    throw forbidden("The console's session can only read another service.");
  const path = readPath(target);
  const query = new URLSearchParams(target.slice(path?.text.length));
  if (!path || query.has("_method") || OVERRIDES.some((name) => request.header(name) !== undefined))
    throw forbidden("The service could read this path or method differently, so it is refused.");

  const demand = demandOf(router, await mappingsOf(platform, caller), method, path);
  if (!demand) throw forbidden(UNMAPPED);
  outcome.decision = decideDemand(org.caller.authority, demand, "all");
  if (outcome.decision) enforce(org, outcome.decision);
  return new ApiReply(200, { ...identityHeaders(org.caller), "cache-control": "no-store", "content-length": "0" }, "");
}
