// The SDK's client refuses an exact number wherever it expects a number or plain JSON. So it checks a message as
// `JSON.parse` reads it, and the exact reading travels in `_meta`, which the client passes on unchecked.
import { parseJSONRPCMessage, type JSONRPCMessage } from "@modelcontextprotocol/client";
import { ExactNumber, hasExactNumber, parseExact } from "@/lib/platform/exact-json";

const ORIGINAL = "ambit/original";

type Json = Record<string, unknown>;

/** A class, so that a server cannot send one. */
class Original {
  constructor(readonly value: unknown) {}
}

const isObject = (value: unknown): value is Json => typeof value === "object" && value !== null;

function attach(rounded: unknown, exact: unknown): void {
  if (!isObject(rounded) || !hasExactNumber(exact)) return;
  rounded._meta = { ...(rounded._meta as Json | undefined), [ORIGINAL]: new Original(exact) };
}

/** A server's message for the SDK's client. `withDigits` restores its result, its parameters, or each tool that it lists. */
export function readMessage(json: string): JSONRPCMessage {
  const exact = parseExact(json);
  if (!hasExactNumber(exact)) return parseJSONRPCMessage(exact);

  const message = parseJSONRPCMessage(JSON.parse(json));
  const { params, result } = exact as { params?: Json; result?: Json };
  if ("method" in message) attach(message.params, params);
  if ("result" in message) {
    attach(message.result, result);
    // The client joins the pages of a list, and keeps only their tools.
    const { tools } = message.result;
    if (Array.isArray(tools)) tools.forEach((tool, index) => attach(tool, (result?.tools as unknown[])[index]));
  }
  return message;
}

function restore(checked: unknown, exact: unknown): unknown {
  if (exact instanceof ExactNumber) return exact;
  if (!isObject(checked) || !isObject(exact)) return checked;
  if (Array.isArray(checked)) return checked.map((item, index) => restore(item, exact[index]));
  return Object.fromEntries(Object.entries(checked).map(([key, item]) => [key, restore(item, exact[key])]));
}

/** What the client has checked, with its numbers as the server wrote them. */
export function withDigits<Part extends object>(part: Part): Part {
  const { _meta: meta, ...rest } = part as { _meta?: Json };
  const { [ORIGINAL]: original, ...others } = meta ?? {};
  if (!(original instanceof Original)) return part;
  return restore(Object.keys(others).length > 0 ? { ...rest, _meta: others } : rest, original.value) as Part;
}
