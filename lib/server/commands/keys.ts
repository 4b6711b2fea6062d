import { Option } from "commander";
import { scopeList, termsOf, withTerms, type TermOptions } from "./key-terms";
import { describeRightSize } from "./right-size";
import type { Reply } from "./shared/api-client";
import type { Cli, Commands } from "./shared/context";
import { fields, table, time } from "./shared/text";
import { duration, positive } from "./shared/values";

type Key = Reply<"GET /agent-api-keys">["data"][number];

const SCOPES = "Repeat it, or put commas between scopes";

export const keyCommands: Commands = (program, cli) => {
  const keys = program.command("keys").description("List, issue, rotate and revoke agent keys");

  keys
    .command("list")
    .description("List keys, newest first")
    .option("--agent <name>", "Only this agent's")
    .addOption(new Option("--state <state>", "Only those that work, or that no longer do").choices(["live", "ended"]))
    .option("--limit <count>", "At most this many", positive)
    .action(async ({ limit, ...query }: { agent?: string; state?: "live" | "ended"; limit?: number }) => {
      const found: Key[] = [];
      for await (const key of cli.api.items("GET /agent-api-keys", query)) if (found.push(key) === limit) break;
      await cli.terminal.show(
        found,
        table([
          ["ID", "AGENT", "STATE", "LAST USED", "SCOPES"],
          ...found.map((key) => [key.id, key.agent.id, stateOf(key), time(key.lastUsedAt), key.scopes.join(" ")]),
        ]),
      );
    });

  keys
    .command("get <id>")
    .description("Show a key")
    .action(async (keyId: string) => {
      const { data } = await cli.api.call("GET /agent-api-keys/:keyId", { params: { keyId } });
      await cli.terminal.show(data, describe(data));
    });

  withTerms(keys.command("create <agent>").requiredOption("--scope <scope>", SCOPES, scopeList))
    .description("Issue a key, and print its secret. An unknown agent is created")
    .action(async (id: string, options: TermOptions & { scope: string[] }) => {
      const body = { agent: { id }, scopes: options.scope, ...termsOf(options) };
      const { data } = await cli.api.call("POST /agent-api-keys", { body, idempotencyKey: options.idempotencyKey });
      await showSecret(cli, data);
    });

  withTerms(keys.command("rotate <id>").option("--scope <scope>", `In place of the old scopes. ${SCOPES}`, scopeList))
    .description("Replace a key, and print the new secret. What is not given is carried over")
    .option("--grace <duration>", "How long the old key keeps working (0s)", duration)
    .action(async (keyId: string, options: TermOptions & { grace?: number }) => {
      const { data } = await cli.api.call("POST /agent-api-keys/:keyId/rotate", {
        params: { keyId },
        body: { scopes: options.scope, gracePeriodSeconds: options.grace, ...termsOf(options) },
        idempotencyKey: options.idempotencyKey,
      });
      await showSecret(cli, data);
    });

  keys
    .command("revoke <id>")
    .description("Stop a key at once")
    .action(async (keyId: string) => {
      const { data } = await cli.api.call("POST /agent-api-keys/:keyId/revoke", { params: { keyId } });
      await cli.terminal.show(data, [`Revoked ${data.id}, a key of ${data.agent.id}.`]);
    });

  keys
    .command("usage <id>")
    .description("Count a key's requests, by scope and by route")
    .action(async (keyId: string) => {
      const { data } = await cli.api.call("GET /agent-api-keys/:keyId/usage", { params: { keyId } });
      await cli.terminal.show(data, describeUsage(data));
    });

  keys
    .command("right-size <id>")
    .description("Suggest the smallest set of scopes that covers a key's use. Changes nothing")
    .action(async (keyId: string) => {
      const { data } = await cli.api.call("GET /agent-api-keys/:keyId/right-size", { params: { keyId } });
      await cli.terminal.show(data, describeRightSize(keyId, data));
    });
};

/** The secret is alone on standard output, for `KEY=$(ambit keys create …)`. */
function showSecret({ terminal }: Cli, key: Reply<"POST /agent-api-keys">["data"]): Promise<void> {
  terminal.note(`Issued ${key.id} to ${key.agent.id}, with ${key.scopes.join(" ")}. Its secret is shown only now.`);
  return terminal.show(key, [key.apiKey]);
}

function stateOf({ status, live }: Key): string {
  if (status === "active") return live ? status : "expired";
  return live ? "in grace" : status;
}

const describe = (key: Reply<"GET /agent-api-keys/:keyId">["data"]) =>
  fields({
    Id: key.id,
    Agent: key.agent.id,
    Prefix: key.prefix,
    State: stateOf(key),
    Scopes: key.scopes.join(" "),
    "Rate limit": key.rateLimit && `${key.rateLimit.maxRequests}/${key.rateLimit.windowSeconds}s`,
    Sponsor: key.sponsor,
    Created: time(key.createdAt),
    Expires: time(key.expiresAt),
    "Grace ends": time(key.graceEndsAt),
    "Last used": time(key.lastUsedAt),
    Replaces: key.rotatedFromKeyId,
    "Replaced by": key.rotatedToKeyId,
  });

function describeUsage(usage: Reply<"GET /agent-api-keys/:keyId/usage">["data"]): string[] {
  const window = usage.rateLimit?.currentWindow;
  return [
    ...fields({
      Agent: usage.agent.id,
      Accepted: usage.totals.accepted,
      Denied: usage.totals.denied,
      "Last used": time(usage.lastUsedAt),
      "Rate limit": window && `${window.remaining} left until ${time(window.resetAt) ?? ""}`,
    }),
    "",
    ...table([["SCOPE", "ACCEPTED"], ...usage.byScope.map(({ scope, count }) => [scope, count])]),
    "",
    ...table([["ROUTE", "ACCEPTED"], ...usage.byOperation.map(({ operation, count }) => [operation, count])]),
  ];
}
