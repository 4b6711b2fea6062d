// Every page and dialog, with data in it. Set SCREENSHOTS to a folder to keep a picture of each.
import { meetConflict } from "./editing";
import type { EditorCase } from "./editors/case";
import { fill, follow, goTo, OWNER, press, signIn, test } from "./fixtures";
import { PHONE, tour, visit } from "./inspect";
import { populateAccess, populateData, populateGrants, populateRuns, populateTools } from "./populate";
import { populateControl } from "./populate-control";
import { populateDelegations } from "./populate-delegations";
import { populateGuardrails } from "./populate-guardrails";
import { populateTasks } from "./populate-tasks";

const POLICY = `version: 1
roles: { auditor: { description: Reads the log, scopes: [org:read, admin:audit] } }
agents: { billing: { tools: [], scope_ceiling: [agents:read] } }`;

const STALE_ROLE: EditorCase = {
  path: "/roles?role=support",
  edit: (dialog) => fill(dialog, { Description: "Answers tickets" }),
  submit: "Save role",
  read: "/v1/org/roles/support",
  other: [
    "PATCH",
    "/v1/org/roles/support",
    {
      description: "First-line support",
      scopes: ["org:read", "agents:read", "agents:web:run", "sessions:*", "!sessions:delete", "!agents:billing:read"],
    },
  ],
  shown: "!agents:billing:read",
  mine: { description: "Answers tickets" },
};

test.describe("no axe violations, and it fits the screen", () => {
  test.slow();

  test("entry, access, explanations and temporary access", async ({ page, org }) => {
    await tour(page, [
      ["setup", "/setup#token=example", "Organization name"],
      ["sign-in", "/sign-in", "Lost your password?"],
      ["not-found", "/nowhere", "Page not found"],
    ]);
    await signIn(page, OWNER, org);
    await tour(page, [
      ["first-steps", "", "What do you want to do first?"],
      ["first-steps-api", "?job=api", "Ask from your API"],
      ["first-steps-gateway", "?job=gateway", "Connect a client"],
      ["first-steps-run", "?job=run", "Talk to it"],
    ]);

    async function openMenu() {
      await page.keyboard.press("Escape");
      await page.setViewportSize(PHONE);
      await press(page, "Menu");
    }
    const { key, invitation } = await populateAccess(org);
    await tour(page, [
      ["invitation", `/invitation#token=${invitation.token}`, "Join Research"],
      ["overview", "", page.locator(".recharts-bar-rectangle path")],
      ["palette", () => page.keyboard.press("Control+k"), page.getByRole("option", { name: "Issue a key" })],
      ["palette-things", () => page.keyboard.type("web"), page.getByRole("option", { name: "ar_live_" })],
      ["menu", openMenu, page.getByRole("dialog", { name: "Menu" })],
      ["members", () => goTo(page, "Members"), "Pending invitations"],
      ["invite", "/members?dialog=invite", "Runs the web researcher"],
      ["roles", "/roles", "New role"],
      ["role", "/roles?role=support", "Denied, whatever else"],
      ["add-agent", "/agents?dialog=agent", "Display name"],
      ["agent-keys", "/agents/web?tab=keys", "Issue key"],
      ["agent-limits", "/agents/web?tab=limits", "Edit ceiling"],
      ["agent-activity", "/agents/web?tab=activity", page.getByRole("cell")],
      ["agent-connect", "/agents/web?tab=connect", "Its last request arrived"],
      ["agent-settings", "/agents/web?tab=settings", "Unlisted"],
      ["keys", "/keys", "In grace"],
      ["key", `/keys/${key.id}`, "Accepted, by route"],
      ["rotate", `/keys/${key.id}?dialog=rotate`, "Presets"],
      ["issuers", "/issuers", "Customer portal"],
      ["add-issuer", "/issuers?dialog=issuer", "Presets"],
      ["audit", "/audit", "Key rotated"],
      ["audit-entry", "/audit?entry=14", "Previous hash"],
      ["refusals", "/refusals", "This key was revoked."],
      ["settings", "/settings", "Export contacts"],
      ["account", "/account", "oag_"],
      ["reference", "/reference?q=key", "/agent-api-keys"],
      ["reference-open", () => page.getByText("Replace an agent key").click()],
    ]);

    const { broad, member } = await populateGrants(org);
    await tour(page, [
      ["access", `/access?who=member%3A${member.id}&scope=sessions%3Adelete`, "from the role support"],
      ["who-can", "/access?tab=who&about=route&route=GET+%2Fagents%2Fweb", `Agent key ${key.secret.slice(0, 12)}`],
      [
        "refusal",
        () => goTo(page, "Refusals").then(() => press(page.getByRole("row", { name: "/metrics" }), "Explain")),
        "The smallest change",
      ],
      ["right-size", `/keys/${broad.id}?dialog=right-size`, "Nothing breaks."],
      ["member", `/members/${member.id}`, "Last request"],
      ["member-remove", () => press(page, "Remove"), "user keys, agent tokens"],
      ["member-roles", `/members?member=${member.id}`, "Nothing to replay."],
      ["preview", () => page.getByRole("checkbox", { name: "owner", exact: true }).check(), "Newly possible"],
      ["grants", "/grants", "Use the weekly export"],
      [
        "ask-for-scope",
        () => visit(page, "/grants?dialog=request").then(() => press(page, "Scope: Choose a scope")),
        page.getByRole("listbox"),
      ],
      ["scope-request", "/approvals", "Their reason"],
      ["conflict", () => meetConflict(page, org, STALE_ROLE)],
    ]);
  });

  test("tools and approvals", async ({ page, org, closing }) => {
    const { approval } = await populateTools(org, closing);
    await populateDelegations(org);
    await populateGuardrails(org);
    await signIn(page, OWNER, org);
    await tour(page, [
      ["overview-pending", "", "2 requests are waiting"],
      ["overview-runs-and-approves", "", "may both run an agent and approve"],
      ["agents", "/agents", "Revoked"],
      ["agent", "/agents/billing", "Removed by the group ceiling"],
      ["agent-tools", "/agents/billing?dialog=tools", "Select all"],
      ["agent-roles", "/agents/billing?dialog=roles", "Looks things up"],
      ["agent-group", "/agents/billing?dialog=group", "Agents that touch money"],
      ["agent-revoked", "/agents/importer", "This agent is revoked."],
      ["agent-kill", "/agents/billing?dialog=kill", "Also kill the agents"],
      ["delegations", "/delegations?state=all", "Year-end review"],
      ["delegate", "/delegations?state=all&dialog=delegation", "Presets"],
      ["capability-roles", "/tool-rules", "Looks things up"],
      ["capability-role", "/tool-rules?role=reader", "Covered by wiki.*"],
      ["groups", "/tool-rules?tab=groups", "No tools at all"],
      ["ceilings", "/tool-rules?tab=ceilings", "Server ceiling"],
      ["ceiling", "/tool-rules?tab=ceilings&ceiling=org", "Covered by payments.*"],
      ["argument-rules", "/tool-rules?tab=arguments", "Mail to outsiders"],
      ["remembered-guardrails", "/tool-rules?tab=remembered", "gets its approval list"],
      ["servers", "/mcp-servers", "3 to review"],
      ["add-server", "/mcp-servers?dialog=server", "Tool prefix"],
      ["server", "/mcp-servers/payments", "Always attach the ledger."],
      ["edit-server", "/mcp-servers/payments?dialog=server", "Keep Authorization"],
      ["policy", "/policy", "Plan first"],
      ["policy-plan", () => fill(page, { YAML: POLICY }).then(() => press(page, "Plan")), "All of them are applied"],
      ["inbox", "/approvals", "U+202E"],
      ["history", "/approvals?tab=history", "More than the invoice"],
      ["approval-settings", "/approvals?tab=settings", "Send a test"],
      ["approval", `/approvals/${approval}`, "INV-2077"],
      ["receipts", "/receipts", `Approved by ${OWNER}`],
      [
        "receipt-approval",
        () => press(page.getByRole("row", { name: "Approved by" }), "Details"),
        "Hash of the arguments",
      ],
      ["audit-tools", "/audit?q=mcp", "MCP server tools changed"],
      ["agent-no-ceiling", "/agents/billing?tab=keys", "Set a ceiling"],
      ["token", () => press(page, "Mint a one-hour token"), page.getByRole("dialog")],
    ]);
  });

  test("tasks, integrations and subscriptions", async ({ page, org, closing }) => {
    const { blocked, submitted, subscription } = await populateTasks(org, closing);
    await signIn(page, OWNER, org);
    await tour(page, [
      ["tasks", "/tasks", "Retry failed refunds"],
      ["task-blocked", `/tasks/${blocked}`, "Waiting for a person"],
      ["task", `/tasks/${submitted}`, "Round once, at the end."],
      ["integrations", "/integrations", "Not connected"],
      ["task-rules", "/integrations?tab=assignment", "Shop bugs"],
      ["ship-rules", "/integrations?tab=ship", page.getByRole("checkbox")],
      ["ship-request", "/approvals", `${OWNER} asks to ship`],
      ["subscriptions", "/subscriptions", "Release dashboard"],
      ["subscription", `/subscriptions/${subscription.id}`, "HTTP 404"],
    ]);
  });

  test("runs, what they know and leave behind, instances and billing", async ({ page, org, closing }) => {
    await populateRuns(org, closing);
    await signIn(page, OWNER, org);
    await tour(page, [
      ["backends", "/backends", "nomic-embed-text"],
      ["edit-backend", "/backends?backend=local", "Remove the stored key"],
      ["teams", "/teams", "Answers tickets"],
      ["team", "/teams/support", "Fewer steps"],
      [
        "dependents",
        () => visit(page, "/agents/billing?tab=settings").then(() => press(page, "Delete agent")),
        page.getByRole("list", { name: "What depends on it" }),
      ],
      ["edit-team", "/teams/support?dialog=team", "Save as a draft"],
      ["version", "/teams/support?version=2", "Compared with"],
      ["playground", "/playground?target=team%3Asupport&session=ticket+7%2F1", "asks to call"],
      ["sessions", "/sessions", "Tokens"],
      ["session", "/sessions/ticket%207%2F1", "It paused for approval"],
      ["workflows", "/workflows", "Sends refunds"],
      ["workflow-run", "/workflows/triage?panel=run&session=ticket-8", "May this be refunded?"],
      ["workflow-node", () => page.getByLabel("Node Refund").click()],
    ]);

    const { evals, schedule, trace } = await populateData(org, closing);
    const choose = (name) => page.getByRole("radio", { name }).check();
    await tour(page, [
      ["memories", "/memories", "Prefers answers in French."],
      [
        "optimize",
        async () => {
          await press(page, "Optimize");
          await page.getByRole("dialog").getByLabel("User").selectOption("customer-17");
          await press(page, "Preview");
        },
        "Nothing has changed yet.",
      ],
      ["knowledge", "/knowledge", "The refund policy"],
      ["knowledge-remote", () => press(page, "Add knowledge").then(() => choose("Remote source")), "prices.csv"],
      ["knowledge-search", "/knowledge?tab=search&q=damaged", "within five days"],
      ["knowledge-source", "/knowledge?tab=sources&source=handbook", "Remove the stored secret"],
      ["traces", "/traces", page.getByRole("row", { name: "Customer support.run" }).getByText("Paused")],
      ["trace-filter", "/traces?tab=sessions&dialog=filter", "Add condition"],
      ["trace", `/traces/${trace.trace_id}`, "Wait for approval"],
      ["metrics", "/metrics", page.locator(".recharts-bar-rectangle path")],
      ["evals", "/evals", "Sorts a damaged order"],
      ["new-eval", "/evals?dialog=eval&type=reliability&of=agent%3Abilling", "search_invoices"],
      ["eval-accuracy", `/evals/${evals.accuracy.id}`, page.locator(".recharts-line-dot")],
      ["eval-performance", `/evals/${evals.performance.id}`, "95th percentile"],
      ["eval-reliability", `/evals/${evals.reliability.id}`, "Never called"],
      ["schedules", "/schedules", "Morning triage"],
      ["schedule", `/schedules/${schedule.id}`, "Succeeded"],
      ["edit-schedule", `/schedules/${schedule.id}?dialog=schedule`, "Retries and timeout"],
      ["trace-export", "/settings", "The last attempt failed"],
    ]);

    const { instance } = await populateControl(org, closing);
    await tour(page, [
      ["overview-attention", "", "The instance Staging is failing"],
      ["instances", "/instances", "Unreachable"],
      ["instance", `/instances/${instance.id}`, "This instance answers without a token."],
      ["mappings", "/mappings", "Any valid credential"],
      ["sso", "/sso", "Redirect URI"],
      ["billing", "/billing", "Partly unpriced"],
      ["budgets", "/billing?tab=budgets", "no new run starts"],
      ["prices", "/billing?tab=prices", "Cached input"],
      ["billing-details", "/billing?tab=details", "On invoices"],
      ["invoices", "/billing?tab=invoices", "Download CSV"],
      ["invoice", () => follow(page.getByRole("table").getByRole("link")), "Billed to"],
    ]);
  });
});
