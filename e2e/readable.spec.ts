// Content that people have to read: the audit log, arguments, answers, search hits and invoices.
import { expect } from "@playwright/test";
import { addText } from "@/tests/support/knowledge";
import { latch, obedient, startModel } from "@/tests/support/model";
import { startUpstream, tool } from "@/tests/support/upstream";
import { fill, follow, OWNER, pick, press, signIn, test } from "./fixtures";
import { inspect, visit } from "./inspect";

const ANSWER = `## Overdue invoices

Two are **overdue**, and \`INV-2077\` is disputed.
See [the terms](https://terms.example/late). ![Chart](https://charts.example/a.png) <b>Bold</b>

| | Customer | Due | Reference | Amount |
|---|---|---|---|--:|
| INV-2041 | Acme Corporation | 2030-01-04 | PO-77812-EU-WEST | 129.50 |
| INV-2077 | Globex | 2030-01-11 | PO-1 | 18.00 |

1. Send a reminder
   - by email
2. Wait a week

- [x] Checked the ledger

\`\`\`sql
SELECT *
  FROM invoices;
\`\`\``;

const ARGUMENTS = String.raw`{"account":12345678901234567891,"amount":"129.50","urgent":true,"cc":null,"note":"",
"subject":"Your invoice INV-2041 is thirty days overdue","body":"Dear Ann,\n\nplease pay.\u202E",
"lines":[{"sku":"A-1","count":2,"tags":["red","large"]}]}`.replaceAll("\n", "");

const addBackend = (org, { url }) =>
  org.owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url, model: "small" });
const lastRun = (page) => page.getByRole("article", { name: "Run", exact: true }).last();

async function say(page, message) {
  await fill(page, { Message: message });
  await press(page, "Send");
}

test("answers are formatted, arguments are fields, and a lost connection hides neither", async ({
  freshPage: page,
  org,
  closing,
}) => {
  const model = await closing(startModel());
  const upstream = await closing(startUpstream({ remind: tool("Sends a reminder") }));
  await addBackend(org, model);
  await org.owner.must("POST", "/admin/mcp/servers", { name: "mail", url: upstream.url });
  const tools = ["remind"];
  await org.owner.must("POST", "/admin/agents", {
    name: "worker",
    allowed_tools: tools,
    approval_required_tools: tools,
  });
  await signIn(page, OWNER, org);
  await visit(page, "/playground?target=agent%3Aworker");

  await test.step("the connection drops as the first run ends", async () => {
    const end = latch();
    model.script = () => ({
      pieces: (async function* () {
        yield ANSWER;
        yield await end;
      })(),
    });
    await page.route(/\/runs\?session_id=/, (route) => route.abort());
    await say(page, "What is overdue?");
    await expect(lastRun(page).getByRole("cell", { name: "Globex" })).toBeVisible();
    end.open("\n\nThat is all.");
    await expect(lastRun(page)).toContainText("That is all.");
    await expect(page.getByRole("group", { name: "Conversation" }).getByRole("alert")).toBeVisible();
    await expect(lastRun(page)).toContainText(/What is overdue\?.*That is all\./s);
    await page.unrouteAll();
    await expect(lastRun(page)).toContainText("Completed");
    await expect(lastRun(page).getByRole("link", { name: "the terms (terms.example)" })).toBeVisible();
    await expect(lastRun(page).locator("img, b")).toHaveCount(0);
  });

  await test.step("a held call shows every argument, and its JSON on a press", async () => {
    model.script = obedient;
    await say(page, `call remind ${ARGUMENTS}`);
    const args = page.getByRole("group", { name: "Arguments" });
    await expect(args.getByRole("definition").first()).toHaveText("12345678901234567891");
    expect(await args.innerText()).toContain('"Dear Ann,\n\nplease pay.U+202E"');
    await expect(args.getByText('"amount": "129.50"')).toBeHidden();
    await inspect(page, "readable-chat");
    await args.getByText("Raw JSON").click();
    await expect(args.getByText('"account": 12345678901234567891')).toBeVisible();
  });
});

test("a rotated key is told apart in the audit log and on the invoice, and search hits are marked", async ({
  page,
  org,
  closing,
}) => {
  await addBackend(org, await closing(startModel()));
  const old = await org.key(["agents:run"], { agent: "billing" });
  await org.key(["agents:read"], { agent: "support" });
  const run = (key) => key.must("POST", "/agents/billing/runs", { message: "Hello", stream: false });
  await run(old);
  const next = org.keyClient(await org.owner.must("POST", `/agent-api-keys/${old.id}/rotate`, {}));
  await run(next);
  await old.get("/agents");
  const { prefix } = await org.owner.must("GET", `/agent-api-keys/${old.id}`);
  const filler = "Orders ship from the warehouse within two days. ".repeat(12);
  await addText(org.owner, `${filler}Damaged goods are refunded in full. ${filler}The end.`, { name: "Returns" });
  const rows = page.locator("tbody tr");
  await signIn(page, OWNER, org);

  await test.step("the filters are in the URL, and an entry leads to its key", async () => {
    await visit(page, "/audit");
    await pick(page, "Thing", "billing");
    await pick(page, "Person", OWNER);
    await page.getByLabel("Time").selectOption("Last hour");
    await expect(page).toHaveURL(/agent=billing&actorId=.+&range=1h/);
    await expect(rows).toHaveText([/^Key rotated/, /^Key created/, /^Agent created/]);
    await page.getByRole("searchbox").fill("Key rotated");
    await expect(rows).toHaveText([new RegExp(`${prefix}… of billing, replaced by ar_live_`)]);
    await follow(page.getByRole("link", { name: prefix }));

    await visit(page, "/refusals?agent=billing");
    await expect(rows).toHaveText([new RegExp(prefix)]);
    await page.getByLabel("Time").selectOption("Between times");
    await fill(page, { Until: "2020-01-01T00:00" });
    await expect(page.getByText("Nothing matches")).toBeVisible();
  });

  await test.step("the invoice names each key", async () => {
    await visit(page, `/billing/invoices/${new Date().toISOString().slice(0, 7)}`);
    for (const { id } of [old, next]) await expect(rows.filter({ hasText: id })).toHaveCount(1);
  });

  await test.step("a hit shows the passage around its words", async () => {
    await visit(page, "/knowledge?tab=search&q=refunding+damage");
    const results = page.getByRole("list", { name: "Results" });
    await expect(results.locator("mark")).toHaveText(["Damaged", "refunded"]);
    await expect(results).not.toContainText(/The end\.|Score/);
    await press(results, "Show the whole chunk");
    await expect(results).toContainText("The end.");
  });
});
