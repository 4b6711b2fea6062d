import type { CallToolResult } from "@modelcontextprotocol/server";
import { hasExactNumber, roundNumbers, type Placeholders } from "@/lib/platform/exact-json";

interface ClientMessage {
  readonly id?: unknown;
  readonly params?: {
    readonly arguments?: unknown;
    readonly _meta?: { readonly progressToken?: unknown } | null;
  } | null;
}

/**
 * A client's message as the SDK's server can take it. Arguments, which it does not check, stay exact. What it echoes
 * becomes a placeholder, and any other number is rounded.
 */
export function messageForSdk(message: object, placeholders: Placeholders): object {
  if (!hasExactNumber(message)) return message;
  const { id, params }: ClientMessage = message;
  const token = params?._meta?.progressToken;
  const plain: ClientMessage = roundNumbers(message);
  if (hasExactNumber(id)) Object.assign(plain, { id: placeholders.hide(id) });
  if (hasExactNumber(token)) Object.assign(plain.params?._meta ?? {}, { progressToken: placeholders.hide(token) });
  if (hasExactNumber(params?.arguments)) Object.assign(plain.params ?? {}, { arguments: params?.arguments });
  return plain;
}

/** The SDK's server checks that a block's `size` and `priority` are numbers, so those two are rounded. */
export function resultForSdk(result: CallToolResult, placeholders: Placeholders): CallToolResult {
  if (!hasExactNumber(result)) return result;
  const content = result.content.map((block) => ({
    ...block,
    annotations: roundNumbers(block.annotations),
    ...("size" in block && { size: roundNumbers(block.size) }),
  }));
  return placeholders.hide({ ...result, content });
}

/** The SDK writes each event as one chunk, so no placeholder is split. */
export async function* revealed(events: AsyncIterable<Uint8Array>, placeholders: Placeholders) {
  for await (const event of events)
    yield placeholders.isUsed ? placeholders.revealIn(Buffer.from(event).toString()) : event;
}
