// The forms that edit roles, members, sign-in and the organization's settings.
import { expect } from "@playwright/test";
import { PREREQUISITES } from "@/tests/support/org";
import { startBucket } from "@/tests/support/remote-sources";
import { CLIENT, startProvider } from "../provider";
import { typing, ticking, holding, describing, described, type EditorCase, type Editors } from "./case";

export async function roleEditor(org): Promise<EditorCase> {
  await org.owner.must("POST", "/v1/org/roles", { name: "support", scopes: ["sessions:*"] });
  const [read, scopes] = ["/v1/org/roles/support", ["sessions:*", "!sessions:delete"]];
  return {
    path: "/roles?role=support",
    edit: describing,
    submit: "Save role",
    read,
    other: ["PATCH", read, { scopes }],
    shown: /Added.*!sessions:delete/,
    mine: described,
    both: { scopes },
  };
}

export const ACCESS_EDITORS: Editors = {
  "a role": roleEditor,
  async "right-sizing a role"(org) {
    const { other, read, shown } = await roleEditor(org);
    // With no use on record, nothing would be suggested.
    await (await org.member("support", await org.role(PREREQUISITES))).must("GET", "/sessions");
    const edit = (scope) => expect(scope.getByRole("button", { name: "Save these scopes" })).toBeEnabled();
    return {
      path: "/roles?right-size=support",
      edit,
      submit: "Save these scopes",
      read,
      other,
      shown,
      mine: { scopes: expect.not.arrayContaining(["sessions:*"]) },
      both: { scopes: holding("!sessions:delete") },
    };
  },
  async "a member's roles"(org) {
    const { id } = await org.member("viewer");
    const read = `/v1/org/members/${id}`;
    return {
      path: `/members?member=${id}`,
      edit: ticking("approver"),
      submit: "Save roles",
      read,
      other: ["PATCH", read, { roles: ["member"] }],
      shown: /Removed.*viewer.*Added.*member/,
      mine: { roles: holding("approver") },
      both: { roles: expect.not.arrayContaining(["viewer"]) },
    };
  },
  async "an issuer"(org) {
    const { id } = await org.owner.must("POST", "/v1/org/issuers", {
      name: "Portal",
      algorithm: "HS256",
      audience: org.id,
      key: "x".repeat(40),
    });
    const [read, both] = [`/v1/org/issuers/${id}`, { ceiling: ["agents:read"] }];
    return {
      path: `/issuers?issuer=${id}`,
      edit: typing({ Name: "Mine" }),
      submit: "Save issuer",
      read,
      other: ["PATCH", read, both],
      shown: /Removed.*agent_os:admin/,
      mine: { name: "Mine" },
      both,
    };
  },
  async "the scope mappings"(org) {
    const read = "/v1/org/scope-mappings";
    await org.owner.must("PUT", read, { mappings: { "GET /status": [] } });
    const theirs = { "GET /theirs": ["metrics:read"] };
    return {
      path: "/mappings",
      staysOnPage: true,
      edit: typing({ "Path pattern": "/mine" }),
      submit: "Save mappings",
      read,
      other: ["PUT", read, { mappings: { "GET /status": [], ...theirs } }],
      shown: /Added.*GET \/theirs/,
      mine: { mappings: { "GET /mine": [] } },
      both: { mappings: theirs },
    };
  },
  async "single sign-on"({ owner }, closing) {
    const read = "/v1/org/sso";
    const { issuer } = await closing(startProvider((await owner.must("GET", read)).redirectUri));
    await owner.must("PUT", read, { ...CLIENT, issuer });
    await closing({ close: () => owner.must("DELETE", read) });
    const theirs = { defaultRoles: ["viewer"] };
    return {
      path: "/sso",
      staysOnPage: true,
      edit: typing({ "Name on the button": "Mine" }),
      submit: "Save single sign-on",
      read,
      other: ["PUT", read, { ...CLIENT, issuer, ...theirs }],
      shown: /Added.*viewer/,
      mine: { connection: { label: "Mine" } },
      both: { connection: theirs },
    };
  },
  "the organization's name": () => ({
    path: "/settings",
    staysOnPage: true,
    edit: typing({ Name: "Mine" }),
    submit: "Save name",
    read: "/v1/org",
    other: ["PATCH", "/v1/org", { name: "Theirs" }],
    shown: /Research.*Theirs/,
    mine: { name: "Mine" },
  }),
  async retention(org) {
    const read = "/v1/org/retention";
    await org.owner.must("PATCH", read, { traceDays: 30 });
    return {
      path: "/settings?retention=traceDays",
      edit: typing({ Days: "11" }),
      submit: "Save retention",
      read,
      other: ["PATCH", read, { eventDays: 22 }],
      shown: "22",
      mine: { traceDays: 11 },
      both: { eventDays: 22 },
    };
  },
  async "the export of traces"(org, closing) {
    const [read, { url }] = ["/v1/org/trace-export", await closing(startBucket({}))];
    await org.owner.must("PUT", read, { url, headers: { Authorization: "first" } });
    return {
      path: "/settings?dialog=trace-export",
      edit: ticking("Include content"),
      submit: "Save export",
      read,
      other: ["PUT", read, { url, headers: { Authorization: "second" } }],
      shown: "such as a secret",
      mine: { includeContent: true },
      both: { headerNames: ["Authorization"] },
    };
  },
};
