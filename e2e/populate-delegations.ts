import { delegate } from "@/tests/support/delegations";

/** After `populateTools`, whose agent `billing` is at the top. */
export async function populateDelegations(org) {
  for (const id of ["collections", "mailer", "auditor"]) await org.agent(id);
  const key = await org.key(["agent:delegate", "tool:*", "!tool:payments.export_ledger"], { agent: "billing" });
  const chase = ["tool:payments.search_invoices", "tool:payments.send_reminder"];
  const collections = await delegate(key, "billing", "collections", ["agent:delegate", ...chase], {
    purpose: "Chase the invoices that are 30 days overdue",
    expires_at: new Date(Date.now() + 7 * 86_400_000).toISOString(),
  });
  await delegate(collections, "collections", "mailer", chase.slice(1), { purpose: "Send this week's reminders" });
  const sample = await delegate(collections, "collections", "auditor", chase.slice(0, 1));
  await collections.must("POST", sample.revokePath);
  await delegate(key, "billing", "auditor", ["tool:payments.*", "!tool:payments.refund"], {
    purpose: "Year-end review",
  });
  await delegate(org.owner, "billing", "mailer", ["tool:wiki.search"], { purpose: "Look up the reminder templates" });
}
