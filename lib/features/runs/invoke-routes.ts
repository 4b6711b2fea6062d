import { v7 as uuid } from "uuid";
import { z } from "zod";
import { ownerOrVisitor } from "@/lib/features/agents/ownership";
import { AgentParams } from "@/lib/features/agents/schemas";
import { enforceNoDenial, getVisibleAgent } from "@/lib/features/agents/visibility";
import { eventStream, frame } from "@/lib/http/event-stream";
import { successOf } from "@/lib/http/fields";
import { EVENT_STREAM, JSON_TYPE, sentAs } from "@/lib/http/reply-kinds";
import { writeRoute } from "@/lib/http/route";
import type { LiveRun } from "./engine/engine";
import { RunHalt } from "./engine/halt";
import { invoke, replyOf } from "./invoke";
import { ClientId, Message } from "./schemas";
import { liveFeed, type EventFeed } from "./streams";

const data = (value: object) => frame(JSON.stringify(value));

/** Only the answer's text goes out. A run's other events would show its tools to somebody who holds no scope on it. */
async function* batchesOf(live: LiveRun, feed: EventFeed, context_id: string) {
  for await (const batch of feed) {
    const deltas = batch
      .filter(({ name }) => name === "RunContent")
      .map(({ json }) => (JSON.parse(json) as { content: string }).content);
    yield deltas.map((text) => data({ type: "delta", text })).join("");
  }
  const { text, isError } = await replyOf(live);
  yield data({ type: "done", text, context_id, is_error: isError });
}

const invokeAgent = writeRoute({
  id: "POST /api/v1/agents/:id/invoke",
  errorFormat: "beeos",
  summary: "Send a message to an agent that you own, or that is public or unlisted",
  access: ownerOrVisitor("run"),
  params: AgentParams,
  body: z.object({
    message: Message,
    context_id: ClientId,
    attachments: z.array(z.unknown()).max(0, "are not supported here: use POST /agents/{id}/runs").nullish(),
  }),
  maxBodyMiB: 4,
  response: sentAs(
    successOf(z.object({ text: z.string(), context_id: z.string(), is_error: z.boolean() })).describe(
      "Or server-sent events, with Accept: text/event-stream",
    ),
    [200, JSON_TYPE],
    [200, EVENT_STREAM],
  ),
  async handle(context) {
    const { platform, org, caller, request, params, body } = context;
    const agent = await getVisibleAgent(platform, org, params.id);
    enforceNoDenial(org, agent, "run");
    const contextId = body.context_id ?? uuid();
    const accept = request.header("accept") ?? "";
    const stream = accept.includes("text/event-stream") && !accept.startsWith("application/json");
    const live = await invoke(context, caller, agent, {
      message: body.message,
      contextId,
      stream,
      admittedBy: agent.orgId === org.id ? "visibility" : "guest",
    });
    if (!stream) {
      const { text, isError } = await replyOf(live);
      return { data: { text, context_id: contextId, is_error: isError } };
    }
    request.onHangUp(() => live.execution.halt(new RunHalt("The client disconnected.")));
    return eventStream(context, {
      batches: batchesOf(live, liveFeed(live), contextId),
      stillAllowed: (now) => enforceNoDenial(now, agent, "run"),
      failure: ({ code, status, message }) => data({ type: "error", code, status_code: status, message }),
    });
  },
});

export const invokeRoutes = [invokeAgent];
