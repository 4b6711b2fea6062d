import type { Trace } from "@/lib/platform/generated/client";
import { VERSION } from "@/lib/platform/version";
import { spanId, type Span } from "./spans";
import { clip, traceIdOf } from "./views";

const [INTERNAL, CLIENT] = [1, 3];
const [OK, ERROR] = [1, 2];

/** OpenTelemetry's names for generative AI. Every other fact goes under `ambit.`. */
const NAMES: Partial<Record<string, string>> = {
  model: "gen_ai.request.model",
  provider: "gen_ai.provider.name",
  input_tokens: "gen_ai.usage.input_tokens",
  output_tokens: "gen_ai.usage.output_tokens",
  agent_id: "gen_ai.agent.id",
  tool_name: "gen_ai.tool.name",
  tool_call_id: "gen_ai.tool.call.id",
};

/** The operation in OpenTelemetry's terms, and the kind in OpenInference's, which several viewers go by. */
const KINDS: Record<Span["type"], [operation: string | undefined, kind: string]> = {
  AGENT: ["invoke_agent", "AGENT"],
  TEAM: ["invoke_agent", "AGENT"],
  WORKFLOW: ["invoke_workflow", "CHAIN"],
  STEP: [undefined, "CHAIN"],
  LLM: ["chat", "LLM"],
  TOOL: ["execute_tool", "TOOL"],
  APPROVAL: [undefined, "GUARDRAIL"],
  ACCESS: [undefined, "GUARDRAIL"],
};

function attributesOf(facts: Record<string, string | number | boolean | null | undefined>) {
  return Object.entries(facts).flatMap(([key, value]) => {
    if (value === undefined || value === null) return [];
    const typed =
      typeof value === "number"
        ? { intValue: String(value) }
        : typeof value === "boolean"
          ? { boolValue: value }
          : { stringValue: value };
    return { key, value: typed };
  });
}

const nanoseconds = (milliseconds: number) => `${Math.round(milliseconds)}000000`;

/** An `ExportTraceServiceRequest` in OTLP's JSON encoding. An error's text counts as content, since it may quote some. */
export function toOtlp({ runId, orgId, sessionId, userId }: Trace, tree: Span, includeContent: boolean): object {
  function encode(span: Span, id: string, parentSpanId?: string): object[] {
    const [operation, kind] = KINDS[span.type];
    const own = {
      traceId: traceIdOf(runId),
      spanId: id,
      parentSpanId,
      name: span.name,
      kind: ["LLM", "TOOL"].includes(span.type) ? CLIENT : INTERNAL,
      startTimeUnixNano: nanoseconds(span.start),
      endTimeUnixNano: nanoseconds(Math.max(span.start, span.end)),
      attributes: attributesOf({
        ...Object.fromEntries(
          Object.entries(span.facts).map(([name, value]) => [NAMES[name] ?? `ambit.${name}`, value]),
        ),
        "ambit.span.type": span.type,
        "gen_ai.operation.name": operation,
        "openinference.span.kind": kind,
        "session.id": sessionId,
        "user.id": userId,
        ...(includeContent && { "input.value": clip(span.input), "output.value": clip(span.output) }),
      }),
      status:
        span.error === undefined
          ? { code: OK }
          : { code: ERROR, message: includeContent ? clip(span.error) : undefined },
    };
    return [own, ...span.spans.flatMap((child, index) => encode(child, spanId(id, index), id))];
  }
  const resource = {
    attributes: attributesOf({ "service.name": "ambit", "service.version": VERSION, "ambit.org.id": orgId }),
  };
  const scopeSpans = [{ scope: { name: "ambit", version: VERSION }, spans: encode(tree, spanId(runId, 0)) }];
  return { resourceSpans: [{ resource, scopeSpans }] };
}
