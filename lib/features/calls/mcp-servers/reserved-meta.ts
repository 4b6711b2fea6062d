// Clients trust the `ambit/` keys of `_meta` to say whether a call ran, so a server must not be able to set them.
import type { CallToolResult } from "@modelcontextprotocol/client";

export function withoutReservedMeta<Part extends object>(part: Part): Part {
  const { _meta: meta } = part as { _meta?: object };
  if (!meta) return part;
  return { ...part, _meta: Object.fromEntries(Object.entries(meta).filter(([key]) => !key.startsWith("ambit/"))) };
}

export function resultWithoutReservedMeta(result: CallToolResult): CallToolResult {
  const content = result.content.map((block) =>
    withoutReservedMeta(
      block.type === "resource" ? { ...block, resource: withoutReservedMeta(block.resource) } : block,
    ),
  );
  return withoutReservedMeta({ ...result, content });
}
