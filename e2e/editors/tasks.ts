// The forms that edit tasks and their integrations.
import { GITHUB, startGitHub } from "@/tests/support/github/stand-in";
import { typing, nothing, holding, like, describing, described, type Editors } from "./case";

async function task(org, rest) {
  const { id } = await org.owner.must("POST", "/tasks", { title: "Fix totals" });
  const read = `/tasks/${id}`;
  const other = ["PATCH", read, { title: "Theirs" }];
  return { path: read, read, other, shown: /Fix totals.*Theirs/, both: { title: "Theirs" }, ...rest };
}

async function assignmentRules(org, rest) {
  const read = "/v1/org/task-rules";
  const rule = (name) => ({ name, agent: null });
  await org.owner.must("PUT", read, { rules: [rule("Bugs")] });
  const other = ["PUT", read, { rules: [rule("Bugs"), rule("Theirs")] }];
  return { path: "/integrations?tab=assignment", read, other, shown: /Added.*Theirs/, ...rest };
}

export const TASKS_EDITORS: Editors = {
  "a task": (org) => task(org, { opener: "Edit", edit: describing, submit: "Save task", mine: described }),
  "a task's status": (org) =>
    task(org, { opener: "Mark done", edit: nothing, submit: "Yes, it is done", mine: { status: "done" } }),
  "an assignment rule": (org) =>
    assignmentRules(org, {
      opener: "Edit",
      edit: typing({ Name: "Mine" }),
      submit: "Save rule",
      mine: { rules: holding(like({ name: "Mine" })) },
    }),
  "deleting an assignment rule": (org) =>
    assignmentRules(org, { opener: "Delete", edit: nothing, submit: "Delete rule", mine: { rules: [] } }),
  async "the ship rules"(org) {
    const read = "/v1/org/ship-rules";
    const [saved, both] = [await org.owner.must("GET", read), { mergeMethod: "rebase" }];
    return {
      path: "/integrations?tab=ship",
      staysOnPage: true,
      edit: typing({ "Approving reviews": "7" }),
      submit: "Save ship rules",
      read,
      other: ["PUT", read, { ...saved, ...both }],
      shown: "rebase",
      mine: { requiredReviews: 7 },
      both,
    };
  },
  async "an integration"(org, closing) {
    const [read, { url }] = ["/v1/integrations/github", await closing(startGitHub())];
    await org.owner.must("PUT", read, { url, token: GITHUB.token });
    return {
      path: "/integrations?dialog=github",
      edit: typing({ "Webhook secret": "an example of a secret" }),
      submit: "Save connection",
      read,
      other: ["PUT", read, { url, token: `${GITHUB.token}2` }],
      shown: "such as a secret",
      mine: { hasWebhookSecret: true },
    };
  },
};
