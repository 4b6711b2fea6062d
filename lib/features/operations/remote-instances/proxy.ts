import { Readable } from "node:stream";
import { z } from "zod";
import { ownData } from "@/lib/guard/credentials/end-user";
import { isPerson } from "@/lib/guard/credentials/principal";
import type { Caller } from "@/lib/guard/guard";
import { mappingsOf } from "@/lib/guard/mappings";
import type { Org } from "@/lib/guard/org";
import { assertLive, enforce, enforceNeed, forbidden } from "@/lib/guard/refusal";
import { frame } from "@/lib/http/event-stream";
import { ApiReply, hangUpSignal, reply, type ApiRequest } from "@/lib/http/exchange";
import { bodyTooLarge, parseJson } from "@/lib/http/input";
import { demandOf, UNMAPPED } from "@/lib/http/mapped-access";
import { toApiError } from "@/lib/http/pipeline";
import { sentAs } from "@/lib/http/reply-kinds";
import { METHODS, route, type RequestContext, type Services } from "@/lib/http/route";
import { idsIn, wroteDeniedData } from "@/lib/http/withheld";
import { invalid } from "@/lib/platform/api-error";
import { stringifyExact } from "@/lib/platform/exact-json";
import type { OutboundReply } from "@/lib/platform/outbound";
import { OutboundError } from "@/lib/platform/outbound-error";
import { decideDemand, type Demand } from "@/lib/scopes/demand";
import { need } from "@/lib/scopes/need";
import { readPath } from "@/lib/scopes/paths";
import { filterFor } from "./filter";
import { assertRowsShown, countShownApprovals } from "./hidden-rows";
import { checkIndirect, dependsOnBody } from "./indirect";
import { Link } from "./link";
import { remoteUserOf } from "./remote-user";
import { getRemote } from "./remotes";
import { scopesFor } from "./scopes";
import { isObject, type Json } from "./shapes";

const MAX_UPLOAD = 1024 ** 3;
const MAX_JSON = 1024 ** 2;
const SEE_INSTANCES = need("os:read");

const SENT_ON = ["accept", "content-type", "content-length", "last-event-id", "idempotency-key"];
const PASSED_BACK = ["content-type", "content-encoding", "content-disposition", "retry-after"];
/** Its replies come from the console's origin, where a page of its own could otherwise act as whoever opened it. */
const CONFINED = {
  "content-security-policy": "sandbox; default-src 'none'",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store, no-transform",
  "x-accel-buffering": "no",
};

/** The paths that hold no end user's data. */
const SHARED = /^GET (config|models|registry|(agent|team|workflow)s(\/[^/]+)?)$|^\w+ knowledge\//;

type Context = Services & RequestContext & { org: Org };

const pick = (names: string[], from: Pick<ApiRequest, "header">) =>
  Object.fromEntries(
    names.map((name) => [name, from.header(name)]).filter(([, value]) => value !== undefined),
  ) as Record<string, string>;

/** The path is taken from the request as it was sent, so what is decided is what goes on. */
async function admit(
  { platform, router, request, outcome, org }: Context,
  caller: Caller,
): Promise<{ demand: Demand; target: string }> {
  const { principal } = caller;
  const asking = { caller: principal, asked: org.asked };
  if (isPerson(principal)) enforceNeed(asking, SEE_INSTANCES);
  const path = readPath(request.path.replace(/^\/os\/[^/]+/, "").replace(/(.)\/$/, "$1"));
  if (!path) throw forbidden("The instance could read this path differently, so it is refused.");
  const demand = demandOf(router, await mappingsOf(platform, caller), request.method, path);
  if (!demand) throw forbidden(UNMAPPED);
  outcome.decision = decideDemand(principal.authority, demand, "some");
  if (outcome.decision) enforce(asking, outcome.decision);
  return { demand, target: path.text + request.search };
}

async function readObject(request: ApiRequest): Promise<Json> {
  const bytes = await request.body(MAX_JSON);
  if (!bytes) throw bodyTooLarge(MAX_JSON);
  const body = parseJson(bytes, { keepsDigits: true });
  if (!isObject(body)) throw invalid("body", "must be a JSON object");
  return body;
}

async function* upload(request: ApiRequest): AsyncIterable<Uint8Array> {
  let size = 0;
  for await (const chunk of request.stream()) {
    if ((size += chunk.length) > MAX_UPLOAD) throw bodyTooLarge(MAX_UPLOAD);
    yield chunk;
  }
}

/** The caller is decided again before each piece, so that a revocation ends an open stream. */
async function* relay(context: Context, answer: OutboundReply): AsyncIterable<Uint8Array | string> {
  const { platform, guard, request } = context;
  try {
    for await (const chunk of answer.chunks) {
      const caller = await guard.identify(request);
      assertLive(caller.principal, platform.clock());
      if (caller.epoch !== context.caller.epoch) await admit(context, caller);
      yield chunk;
    }
  } catch (error) {
    const { message } = toApiError(error);
    const event = { teams: "TeamRunError", workflows: "WorkflowError" }[request.path.split("/")[3] ?? ""] ?? "RunError";
    const content = error instanceof OutboundError ? error.message : message;
    yield `\n\n${frame(JSON.stringify({ event, content, error: content }), event)}`;
  }
}

async function forward(context: Context, id: string): Promise<ApiReply> {
  const { platform, request, caller, org } = context;
  const { authority } = org.caller;
  const { demand, target } = await admit(context, caller);
  const remote = await getRemote(org, id);
  if (
    !SHARED.test(`${demand.method} ${demand.segments.join("/")}`) &&
    ownData(org.caller).userId &&
    !remote.isolatesUsers
  )
    throw forbidden("This token may see only its own user's data, and the instance is not marked as isolating users.");
  if (Number(request.header("content-length")) > MAX_UPLOAD) throw bodyTooLarge(MAX_UPLOAD);

  const link = new Link(platform, remote, await remoteUserOf(org), hangUpSignal(request));
  const count = await countShownApprovals(org, link, demand);
  if (count) return reply(200, JSON.stringify(count));
  const json = dependsOnBody(demand) ? await readObject(request) : undefined;
  await assertRowsShown(org, link, demand, request.search, json ?? {});
  const scopes = [...scopesFor(authority, demand), ...(await checkIndirect(org, link, demand, json ?? {}))];
  const hasBody = Number(request.header("content-length")) > 0 || request.header("transfer-encoding") !== undefined;
  const content = json
    ? { headers: { "content-type": "application/json" }, body: stringifyExact(json) }
    : {
        headers: pick(SENT_ON, request),
        body: hasBody ? Readable.from(upload(request), { objectMode: false }) : undefined,
      };
  const answer = await link.send({ method: demand.method, target, scopes, ...content });

  const hidesWritten = demand.method !== "GET" && answer.status === 200 && wroteDeniedData(org);
  if (hidesWritten) return reply(answer.status, stringifyExact(idsIn(await link.json(answer))));
  const filter = answer.status < 300 ? filterFor(authority, demand) : undefined;
  if (filter) {
    const shown = filter(await link.json(answer));
    if (shown === undefined) throw link.failure("answered in a form that Ambit cannot filter.");
    return reply(answer.status, stringifyExact(shown));
  }
  const isEvents = answer.header("content-type")?.startsWith("text/event-stream");
  return new ApiReply(
    answer.status,
    { ...pick(PASSED_BACK, answer), ...CONFINED },
    isEvents ? relay(context, answer) : answer.chunks,
  );
}

export const proxyRoutes = METHODS.map((method) =>
  route({
    id: `${method} /os/:id/**:path`,
    errorFormat: "agentos",
    summary: "Send a request on to a remote instance, with a token that is made for it",
    access: { description: "the scopes of the same route on the built-in instance, or those that it is mapped to" },
    params: z.object({ id: z.string(), path: z.string().default("") }),
    response: sentAs(z.unknown().describe("The instance's reply"), ["default", "*/*"]),
    handle: (context) => forward(context, context.params.id),
  }),
);
