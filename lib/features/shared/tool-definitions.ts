import type { Tool } from "@modelcontextprotocol/client";

import { z } from "zod";
import { canonicalJson } from "@/lib/platform/canonical-json";
import { parseExact, roundNumbers, stringifyExact } from "@/lib/platform/exact-json";
import type { McpTool } from "@/lib/platform/generated/client";
import { sha256 } from "@/lib/platform/secrets";
import { isToolName, MAX_TOOL_NAME_LENGTH } from "@/lib/scopes/tools";

/** All that an agent is told about a tool, but its name. Whatever else a server sends is dropped. */
export type Definition = Pick<Tool, "title" | "description" | "inputSchema" | "outputSchema" | "annotations">;

/** A server's own name for each tool → its definition, as JSON text. */
export type Offer = ReadonlyMap<string, string>;

export const ToolState = z.enum(["ready", "new", "changed", "removed"]);

export function writeDefinition({ title, description, inputSchema, outputSchema, annotations }: Tool): string {
  return stringifyExact({ title, description, inputSchema, outputSchema, annotations });
}

export function readDefinition(text: string | null): Definition | null {
  return text === null ? null : (parseExact(text) as Definition);
}

/** Ignores the order of keys, which some servers do not keep from one start to the next. */
export function digestOf(text: string | null): string {
  return sha256(canonicalJson(readDefinition(text)));
}

/**
 * The digests of the accepted definitions that an offered one counts as. Version 0.1.0 stored definitions with their
 * long numbers rounded, and an upgrade must not hold those tools back.
 */
export function digestsMatching(offered: string): string[] {
  const definition = readDefinition(offered);
  return [...new Set([definition, roundNumbers(definition)])].map((form) => sha256(canonicalJson(form)));
}

export function isSameDefinition(one: string | null, other: string | null): boolean {
  return one === other || digestOf(one) === digestOf(other);
}

export function stateOf({ accepted, offered }: Pick<McpTool, "accepted" | "offered">): z.infer<typeof ToolState> {
  if (offered === null) return "removed";
  if (accepted === null) return "new";
  return accepted === offered || digestsMatching(offered).includes(digestOf(accepted)) ? "ready" : "changed";
}

/** What agents and scopes call a tool. Characters that a scope cannot hold become `_`. */
export function exposedName(prefix: string, upstreamName: string): string {
  const name = (prefix + upstreamName).slice(0, MAX_TOOL_NAME_LENGTH).replace(/[^\w.-]/g, "_");
  return isToolName(name) ? name : name.replace(/^\.|\.(?=\.|$)|^$/g, "_");
}
