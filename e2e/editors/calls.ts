// The forms that edit rules, servers and approvals.
import { expect } from "@playwright/test";
import { startBucket } from "@/tests/support/remote-sources";
import { startUpstream, tool } from "@/tests/support/upstream";
import { press } from "../fixtures";
import { typing, ticking, nothing, type Editors } from "./case";

function approvalSettings(rest) {
  const read = "/v1/org/approval-settings";
  const theirs = { expiresInSeconds: 900 };
  return { path: "/approvals?tab=settings", read, other: ["PATCH", read, theirs], shown: "900", both: theirs, ...rest };
}

export const CALLS_EDITORS: Editors = {
  async "the rules on arguments"(org) {
    const read = "/v1/org/argument-rules";
    const rule = (name) => ({ name, tool: "*", condition: "true", effect: "refuse" });
    await org.owner.must("PUT", read, { rules: [rule("First")] });
    return {
      path: "/tool-rules?tab=arguments",
      staysOnPage: true,
      edit: (scope) => press(scope, "Delete First"),
      submit: "Save rules",
      read,
      other: ["PUT", read, { rules: [rule("First"), rule("Theirs")] }],
      shown: /Added.*Theirs/,
      mine: { rules: [] },
    };
  },
  async "an MCP server"(org, closing) {
    const { url } = await closing(startUpstream({ search: tool("Searches") }));
    await org.owner.must("POST", "/admin/mcp/servers", { name: "wiki", url });
    const [read, both] = ["/admin/mcp/servers/wiki", { tool_prefix: "theirs." }];
    return {
      path: "/mcp-servers/wiki?dialog=server",
      edit: typing({ "Time-out in seconds": "11" }),
      submit: "Save server",
      read,
      other: ["PATCH", read, both],
      shown: "theirs.",
      mine: { timeout_seconds: 11 },
      both,
    };
  },
  "the approval rules": () =>
    approvalSettings({
      staysOnPage: true,
      edit: ticking("Require a second person"),
      submit: "Save rules",
      mine: { requireSecondPerson: true },
    }),
  async "the approval webhook"(_, closing) {
    const { url } = await closing(startBucket({}));
    return approvalSettings({
      staysOnPage: true,
      edit: typing({ "Webhook URL": url }),
      submit: "Save webhook",
      mine: { webhookHost: expect.any(String) },
    });
  },
  async "removing the approval webhook"(org, closing) {
    await org.owner.must("PATCH", "/v1/org/approval-settings", { webhookUrl: (await closing(startBucket({}))).url });
    return approvalSettings({ opener: "Remove", edit: nothing, submit: "Remove webhook", mine: { webhookHost: null } });
  },
};
