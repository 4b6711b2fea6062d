// No server proves which it is, so a tool is recognized by its own name, its definition and its server together.
import { z } from "zod";
import { sha256 } from "@/lib/platform/secrets";

/** A tool under the name that agents call it by. */
export const Tool = z.object({
  name: z.string(),
  upstreamName: z.string(),
  serverId: z.string(),
  serverName: z.string(),
  /** A digest of the whole URL, whose path or query may hold a secret. */
  url: z.string(),
  /** A digest that the usual spellings of one URL share. */
  address: z.string(),
  /** One that is not cannot be called yet. A guardrail on its name holds for it all the same. */
  isAccepted: z.boolean(),
  /** The digests of the definition that was or would be accepted, and of the one that the server offers if it offers one. */
  accepted: z.string(),
  offered: z.string().nullable(),
  isDescribed: z.boolean(),
});
export type Tool = z.output<typeof Tool>;

export function addressOf(url: string): string {
  const { hostname, port, pathname } = new URL(url);
  const host = hostname.replace(/\.$/, "");
  const isLoopback = /^(localhost|127(\.\d+){3}|\[::1\])$/.test(host);
  const path = pathname.toLowerCase().split("/").filter(Boolean).join("/");
  return sha256(`${isLoopback ? "localhost" : host}:${port}/${path}`);
}

const shareServer = (one: Tool, other: Tool) => one.serverId === other.serverId || one.address === other.address;

function shareDefinition(one: Tool, other: Tool): boolean {
  return [one.accepted, one.offered].some(
    (digest) => digest !== null && [other.accepted, other.offered].includes(digest),
  );
}

/** A tool that a change has accepted, renamed, moved or given another definition. */
export interface Arrival {
  readonly tool: Tool;
  /** The same server's accepted tool of the same upstream name, before the change. */
  readonly earlier: Tool | undefined;
}

/** Whether its server no longer offers it, and so may have renamed it. */
export function isWithdrawn(known: Tool, present: readonly Tool[]): boolean {
  return !present.some(
    (tool) => tool.offered !== null && tool.upstreamName === known.upstreamName && shareServer(tool, known),
  );
}

/** Whether the change may have given a known tool another way in. When in doubt, it has. */
export function mayBeSame(known: Tool, { tool, earlier }: Arrival, wasWithdrawn: boolean): boolean {
  if (tool.upstreamName === known.upstreamName) {
    const isInPlace = earlier?.name === tool.name && earlier.url === tool.url;
    if (isInPlace) return false;
    return shareServer(known, tool) || shareDefinition(known, tool);
  }

  // A gateway in front of it, such as Ambit itself, offers it under the name that agents know.
  if (tool.upstreamName === known.name && shareDefinition(known, tool)) return true;

  const wasAnotherTool = earlier?.accepted === tool.accepted;
  if (wasAnotherTool) return false;

  // Unrelated tools can have the same definition if neither has a description.
  const isCopy = known.isDescribed && shareDefinition(known, tool);
  if (!shareServer(known, tool)) return wasWithdrawn && isCopy;
  if (isCopy) return true;
  return wasWithdrawn && earlier === undefined;
}
