// The dialogs that create something, each with the least that it has to be given.
import { startModel } from "@/tests/support/model";
import { startRemote } from "@/tests/support/remote";
import { BUCKET, startBucket } from "@/tests/support/remote-sources";
import { startUpstream } from "@/tests/support/upstream";
import { addScope, tickFirst } from "./fill-in";
import { fill, pick } from "./fixtures";

interface CreatorCase {
  /** A path under /console, or steps, that open the dialog. */
  open: string | ((page) => Promise<unknown>);
  fields?: Record<string, string>;
  edit?: (dialog) => Promise<unknown>;
  /** The API's path that lists what is created. */
  list: string;
  /** Where that reply has the list, if it is neither the reply itself nor its `data`. */
  key?: string;
  showsSecret?: boolean;
  /** An owner has no use for it. */
  asMember?: boolean;
}

const named = { Name: "mine" };

const withAgent = (creator: CreatorCase) => async (org) => {
  await org.agent("web");
  return creator;
};

export const CREATORS: Record<string, (org, closing) => CreatorCase | Promise<CreatorCase>> = {
  "an organization": () => ({
    async open(page) {
      await page.getByRole("button", { name: "Organization: Research" }).click();
      await page.getByRole("menuitem", { name: "New organization" }).click();
    },
    fields: named,
    list: "/v1/me",
    key: "orgs",
  }),
  "an invitation": () => ({
    open: "/members?dialog=invite",
    fields: { Email: "ann@example.com" },
    edit: tickFirst,
    list: "/v1/org/invitations",
    showsSecret: true,
  }),
  "a role": () => ({ open: "/roles?dialog=role", fields: named, edit: addScope, list: "/v1/org/roles" }),
  "a user key": () => ({
    open: "/account?dialog=user-key",
    fields: named,
    list: "/api/v1/api-keys",
    showsSecret: true,
  }),
  "an agent": () => ({ open: "/agents?dialog=agent", fields: { Id: "mine" }, list: "/agents" }),
  "a key": withAgent({ open: "/keys?dialog=key", edit: addScope, list: "/agent-api-keys", showsSecret: true }),
  async "a key's successor"(org) {
    const { id } = await org.owner.must("POST", "/agent-api-keys", { agent: { id: "web" }, scopes: ["ci:read"] });
    const open = (page) => page.goto(`/console/keys/${id}?dialog=rotate`, { waitUntil: "networkidle" });
    return { open, list: "/agent-api-keys", showsSecret: true };
  },
  "a custom scope": () => ({
    open: "/settings?dialog=scope",
    fields: { Resource: "crm", Action: "export" },
    list: "/v1/scopes",
  }),
  "a request for a scope": () => ({
    open: "/grants?dialog=request",
    fields: { Reason: "On call" },
    edit: (dialog) => pick(dialog.page(), "Scope", "traces:read"),
    list: "/v1/grants",
    asMember: true,
  }),
  "an issuer": (org) => ({
    open: "/issuers?dialog=issuer",
    fields: { ...named, Audience: org.id },
    async edit(dialog) {
      await dialog.getByLabel("Algorithm").selectOption("HS256");
      await fill(dialog, { Secret: "s".repeat(32) });
    },
    list: "/v1/org/issuers",
  }),
  "a team": withAgent({ open: "/teams?dialog=team", fields: { Id: "mine" }, edit: tickFirst, list: "/teams" }),
  "a workflow": () => ({ open: "/workflows?dialog=workflow", fields: { Id: "mine" }, list: "/workflows" }),
  async "a delegation"(org) {
    await org.agent("web");
    await org.owner.must("PUT", "/v1/agents/web/scopes", { scopes: ["metrics:read"] });
    await org.agent("helper");
    async function edit(dialog) {
      await dialog.getByLabel("From", { exact: true }).selectOption("web");
      await dialog.getByLabel("To", { exact: true }).selectOption("helper");
      await addScope(dialog);
    }
    return { open: "/delegations?dialog=delegation", edit, list: "/v1/delegations", showsSecret: true };
  },
  "a capability role": () => ({ open: "/tool-rules?dialog=role", fields: named, list: "/admin/roles" }),
  "a piece of knowledge": () => ({
    open: "/knowledge?dialog=content",
    async edit(dialog) {
      await dialog.getByRole("radio", { name: "Text" }).check();
      await fill(dialog, { Content: "Refunds take five days." });
    },
    list: "/knowledge/content",
  }),
  "a source of knowledge": async (_, closing) => ({
    open: "/knowledge?tab=sources&dialog=source",
    fields: { ...named, Bucket: BUCKET.bucket, Endpoint: (await closing(startBucket({}))).url },
    list: "/v1/knowledge-sources",
  }),
  async "an eval"(org, closing) {
    const { url } = await closing(startModel());
    await org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
    await org.agent("web");
    return {
      open: "/evals?dialog=eval&type=performance&of=agent%3Aweb",
      fields: { Message: "Hello" },
      list: "/eval-runs",
    };
  },
  "a group": () => ({ open: "/tool-rules?tab=groups&dialog=group", fields: named, list: "/admin/groups" }),
  "a payment method": () => ({
    open: "/billing?tab=details&dialog=method",
    fields: { Reference: "PO-1" },
    list: "/v1/billing/payment-methods",
  }),
  "a memory": () => ({
    open: "/memories?dialog=memory",
    fields: { Memory: "Likes tea", User: "ann" },
    list: "/memories",
  }),
  "a task": () => ({ open: "/tasks?dialog=task", fields: { Title: "Fix totals" }, list: "/tasks" }),
  "a schedule": withAgent({
    open: "/schedules?dialog=schedule",
    fields: { ...named, Message: "Hello", "Cron expression": "30 7 1 1 *" },
    edit: (dialog) => dialog.getByLabel("Agent, team or workflow").selectOption("agent:web"),
    list: "/schedules",
  }),
  "an MCP server": async (_, closing) => ({
    open: "/mcp-servers?dialog=server",
    fields: { ...named, URL: (await closing(startUpstream({}))).url },
    list: "/admin/mcp/servers",
  }),
  "a subscription": async (_, closing) => ({
    open: "/subscriptions?dialog=subscription",
    fields: { URL: (await closing(startUpstream({}))).url },
    edit: tickFirst,
    list: "/event-subscriptions",
    showsSecret: true,
  }),
  "a backend": async (_, closing) => ({
    open: "/backends?dialog=backend",
    fields: { ...named, URL: (await closing(startModel())).url, Model: "small" },
    list: "/admin/llm",
  }),
  "an instance": async (_, closing) => ({
    open: "/instances?dialog=instance",
    fields: { ...named, URL: (await closing(startRemote())).url },
    list: "/v1/os",
  }),
};
