import { expect, test } from "vitest";
import { parseStoredCaller } from "./stored-caller";

const stored = (type, more = {}) => ({
  orgId: "org",
  actor: { type, id: "id", name: "name" },
  sponsorId: "member",
  ...more,
});

test.each([
  ["member", stored("member")],
  ["user_key", stored("member", { userKeyId: "key" })],
  ["agent_key", stored("agent_key", { agentId: "agent" })],
  ["agent_token", stored("agent_token", { agentId: "agent", permissionsVersion: 3 })],
  ["delegated_token", stored("delegated_token", { agentId: "agent" })],
  ["issuer_token", stored("issuer_token", { sponsorId: null, tokenScopes: ["agents:run"] })],
])("a caller that 0.1.0 stored with no kind is read whole, as a %s", (kind, released) => {
  const schedule = { id: "schedule", runId: "attempt" };
  const parsed = parseStoredCaller({ ...released, schedule, alongWith: released });
  expect(parsed).toEqual({ ...released, kind, schedule, alongWith: { ...released, kind } });
  expect(parseStoredCaller(JSON.parse(JSON.stringify(parsed)))).toEqual(parsed);
});

test.each([
  ["nothing", null],
  ["a kind from a later version", stored("member", { kind: "oauth_token" })],
  ["the server itself", stored("server")],
  ["a user key with no id", stored("member", { kind: "user_key" })],
  ["an agent token with no version", stored("agent_token", { agentId: "agent" })],
  ["an issuer's token with no scopes", stored("issuer_token")],
  ["a second caller that is damaged", stored("member", { alongWith: { orgId: "org" } })],
])("%s is refused, and never taken for its sponsor", (_, json) => {
  expect(() => parseStoredCaller(json)).toThrow(/invalid/i);
});
