// A person with each built-in role presses all that the console offers them, and nothing is refused.
import { expect } from "@playwright/test";
import { BUILT_IN_ROLES } from "@/lib/scopes/built-in-roles";
import { Crawl } from "./crawl";
import { startFilling } from "./fill-in";
import { signIn, test } from "./fixtures";
import { populateAccess, populateData, populateGrants, populateRuns, populateTools } from "./populate";
import { populateControl } from "./populate-control";
import { populateDelegations } from "./populate-delegations";
import { populateGuardrails } from "./populate-guardrails";
import { populateTasks } from "./populate-tasks";

/** Many changes refuse a scope that is only lent. */
async function borrower(org) {
  const member = await org.memberWith();
  const { approvalId } = await member.must("POST", "/v1/me/scope-requests", {
    scope: "agent_os:admin",
    reason: "On call",
    durationSeconds: 3600,
  });
  await org.owner.must("POST", `/approvals/${approvalId}/resolve`, { status: "approved" });
  return member;
}

const PEOPLE = {
  ...Object.fromEntries(BUILT_IN_ROLES.map(({ name }) => [name, (org) => org.member(name)])),
  borrower,
};

/** Each fills an organization, and names the parts of the console that it has filled. */
const ORGS = {
  async "access and settings"(org) {
    await populateAccess(org);
    await populateGrants(org);
    return {
      alsoVisit: [],
      within: /^(\?|$|\/(members|grants|roles|access|mappings|issuers|keys|audit|refusals|settings|account))/,
    };
  },
  async "agents, tools and approvals"(org, closing) {
    await populateTools(org, closing);
    await populateDelegations(org);
    await populateGuardrails(org);
    const { blocked, submitted } = await populateTasks(org, closing);
    return {
      alsoVisit: ["/agents/billing", `/tasks/${blocked}`, `/tasks/${submitted}`],
      within:
        /^\/(agents|delegations|mcp-servers|tool-rules|policy|approvals|receipts|tasks|integrations|subscriptions)/,
    };
  },
  async "runs, instances and billing"(org, closing) {
    await populateRuns(org, closing);
    await populateData(org, closing);
    await populateControl(org, closing);
    // No run would start under the budgets that are used up.
    await org.owner.must("PUT", "/v1/billing/budgets", { budgets: [{ amount: "1000" }] });
    return {
      alsoVisit: [],
      within:
        /^\/(teams|workflows|playground|schedules|knowledge|memories|sessions|traces|metrics|evals|backends|instances|billing|sso|reference)/,
    };
  },
};

for (const [who, join] of Object.entries(PEOPLE)) {
  for (const [part, populate] of Object.entries(ORGS)) {
    test(`${who} can complete all that is offered in ${part}`, async ({ freshPage: page, org, closing }) => {
      test.slow();
      const plan = await populate(org, closing);
      const { email } = await join(org);

      const crawl = new Crawl(page, {
        ...plan,
        fillIn: await startFilling(closing),
        // These would end the person's own access, and with it the crawl.
        isSpared: ({ name, around }) =>
          around.includes(email) || around.includes("On call") || name === "Delete organization",
      });
      await crawl.prepare();
      await signIn(page, email, org);
      await crawl.run();
      expect(crawl.views.length).toBeGreaterThan(0);
      expect([...crawl.faults]).toEqual([]);
    });
  }
}
