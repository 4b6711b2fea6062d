import type { Actor } from "@/lib/guard/credentials/principal";
import type { ComponentType, UsageKind } from "@/lib/platform/generated/client";
import type { Platform } from "@/lib/platform/platform";
import { unconfinedDatabase } from "@/lib/platform/unconfined";
import { noTokens, type Tokens } from "../backends/tokens";

/** A line of the ledger that metrics and bills are computed from. Its time is that of its writing, so a past day never changes. */
export interface UsageEntry {
  readonly orgId: string;
  readonly kind: UsageKind;
  readonly actor: Actor;
  readonly component?: { readonly type: ComponentType; readonly name: string };
  readonly sessionId?: string;
  readonly userId?: string | null;
  readonly backend?: string;
  readonly model?: string;
  readonly tokens?: Tokens;
  readonly tool?: string;
  /** The default is 1. */
  calls?: number;
}

const COLUMNS = `org_id, kind, component_type, component_name, session_id, user_id, actor_id, actor_name, backend, model,
  tool, calls, input_tokens, output_tokens, reasoning_tokens, cache_read_tokens, cache_write_tokens`;

export function usageJson(entries: readonly UsageEntry[]): string {
  const rowOf = ({
    orgId,
    kind,
    actor,
    component,
    sessionId,
    userId,
    backend,
    model,
    tool,
    calls = 1,
    tokens = noTokens(),
  }: UsageEntry) => ({
    org_id: orgId,
    kind,
    component_type: component?.type,
    component_name: component?.name,
    session_id: sessionId,
    user_id: userId,
    actor_id: actor.id,
    actor_name: actor.name,
    backend,
    model,
    tool,
    calls,
    input_tokens: tokens.input,
    output_tokens: tokens.output,
    reasoning_tokens: tokens.reasoning,
    cache_read_tokens: tokens.cacheRead,
    cache_write_tokens: tokens.cacheWrite,
  });
  return JSON.stringify(entries.map(rowOf));
}

/** SQL, given the placeholders of `usageJson` and of the time. The entries of a deleted org are dropped. */
export const insertUsage = (json: string, now: string) => `
  INSERT INTO usage (at, ${COLUMNS}) SELECT ${now}::timestamptz, ${COLUMNS}
  FROM json_populate_recordset(NULL::usage, ${json}) WHERE org_id IN (SELECT id FROM orgs)`;

export async function meter(platform: Platform, entries: readonly UsageEntry[]): Promise<void> {
  const { pool } = unconfinedDatabase(platform);
  const { clock } = platform;
  if (entries.length > 0) await pool.query(insertUsage("$1", "$2"), [usageJson(entries), new Date(clock())]);
}
