// For tests of what is sent to a model and read from it, which need no run.
import { complete } from "@/lib/features/models/backends/complete";
import { reasoningOptions } from "@/lib/features/models/backends/reasoning";
import { startModel } from "../model";
import { cleanup } from "../server";

export const user = (text) => ({ role: "user", content: [{ type: "text", text }] });
export const toolNamed = (name, inputSchema = { type: "object" }) => ({ type: "function", name, inputSchema });

/** The messages that a run sends back for an answer with calls, each of which gave `output`. */
export function stepOf({ calls, reasoning = undefined }, output = { type: "text", value: "done" }) {
  const asked = calls.map((call) => ({ ...call, type: "tool-call", input: JSON.parse(call.input) }));
  return [
    { role: "assistant", content: asked, providerOptions: reasoningOptions(reasoning) },
    {
      role: "tool",
      content: calls.map(({ toolCallId, toolName }) => ({ type: "tool-result", toolCallId, toolName, output })),
    },
  ];
}

/** `kind` is as it is stored. `ask` takes a request's fields, with `stream`, and `on` for another model's name. */
export function asker(server, kind, name, url) {
  const backend = { orgId: crypto.randomUUID(), name: "local", kind, url, model: name, sealedApiKey: null };
  return ({ stream = false, on = name, prompt = [user("Hello")], ...fields } = {}) => {
    const request = { prompt, abortSignal: new AbortController().signal, ...fields };
    return complete(server.app.platform, backend, on, request, stream ? () => undefined : undefined);
  };
}

export async function askable(server, kind, name) {
  const model = await startModel();
  cleanup.add(model.close);
  return { model, ask: asker(server, kind, name, model.url), sent: () => model.requests.at(-1).body };
}
