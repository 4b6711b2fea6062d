import { describe, expect, test } from "vitest";
import { currentInterface, interfaceBreaks } from "./interface";
import { readFixture, RELEASES } from "./releases";

const current = await currentInterface();

/** What a release got wrong, so that keeping it would be the fault. Each has a row in the page on upgrading. */
const CORRECTED = ["POST /providers/linear/webhooks no longer answers 202"];

test("the first release is among the fixtures", () => expect(RELEASES).toContain("0.1.0"));

test.each(RELEASES)("a program that was written for %s still works", (version) => {
  const released = Object.fromEntries(Object.keys(current).map((part) => [part, readFixture(version, part)]));
  expect(interfaceBreaks(released, current).filter((one) => !CORRECTED.includes(one))).toEqual([]);
});

describe("the comparison", () => {
  const json = ({ content }) => content["application/json"].schema;
  const roles = ({ openapi }) => openapi.paths["/v1/org/roles"];
  const newRole = (all) => json(roles(all).post.requestBody);
  const role = (all) => json(roles(all).post.responses[201]).properties.data;
  const parameter = ({ openapi }, name) => openapi.paths["/approvals"].get.parameters.find((one) => one.name === name);
  const keys = ({ commands }) => commands["ambit keys list"].inputs;

  const paths = Object.fromEntries(["/v1/org/roles", "/approvals"].map((path) => [path, current.openapi.paths[path]]));
  const sample = { ...current, openapi: { ...current.openapi, paths } };

  function breaksAfter(edit) {
    const edited = structuredClone(sample);
    edit(edited);
    return interfaceBreaks(sample, edited);
  }

  // prettier-ignore
  test.each([
    ["POST /v1/org/roles is gone", (all) => delete roles(all).post],
    ["POST /v1/org/roles now needs org:write", (all) => (roles(all).post["x-scope"] = "org:write")],
    ["POST /v1/org/roles no longer answers 201", (all) => delete roles(all).post.responses[201]],
    ["POST /v1/org/roles body.description is gone", (all) => delete newRole(all).properties.description],
    ["POST /v1/org/roles body.description is now required", (all) => newRole(all).required.push("description")],
    ["POST /v1/org/roles body.scopes has a lower maxItems", (all) => (newRole(all).properties.scopes.maxItems = 1)],
    ["POST /v1/org/roles body.name has a new pattern", (all) => (newRole(all).properties.name.pattern = "^a$")],
    ["POST /v1/org/roles 201.data.name is gone", (all) => delete role(all).properties.name],
    ["POST /v1/org/roles 201.data.name may now be null", (all) => (role(all).properties.name.type = ["string", "null"])],
    ["POST /v1/org/roles 201.data.name may now be absent", (all) => (role(all).required = role(all).required.filter((name) => name !== "name"))],
    ["POST /v1/org/roles 4XX.error is gone", (all) => delete json(roles(all).post.responses["4XX"]).properties.error],
    ['GET /approvals parameters.query status no longer takes "pending"', (all) => parameter(all, "status").schema.enum.shift()],
    ["GET /approvals parameters.query status is now required", (all) => (parameter(all, "status").required = true)],
    ["ambit keys list is gone", (all) => delete all.commands["ambit keys list"]],
    ["ambit keys list.--agent is gone", (all) => delete keys(all).properties["--agent"]],
    ["ambit keys list.--agent is now required", (all) => keys(all).required.push("--agent")],
    ['ambit keys list.--state no longer takes "ended"', (all) => keys(all).properties["--state"].enum.pop()],
    ["ambit no longer names AMBIT_API_KEY", ({ commands }) => (commands.ambit.help = commands.ambit.help.replace("AMBIT_API_KEY", ""))],
    ["environment.AMBIT_URL is gone", ({ variables }) => delete variables.properties.AMBIT_URL],
    ["environment.AMBIT_URL is now required", ({ variables }) => (variables.required = ["AMBIT_URL"])],
    ['environment.AMBIT_LOG_LEVEL no longer takes "silent"', ({ variables }) => variables.properties.AMBIT_LOG_LEVEL.enum.pop()],
    ["environment.PORT has another default", ({ variables }) => (variables.properties.PORT.default = 80)],
  ])("finds that %s", (sentence, edit) => expect(breaksAfter(edit)).toEqual([sentence]));

  test("lets routes, optional inputs, accepted values and replies' fields be added", () => {
    const breaks = breaksAfter((all) => {
      roles(all).put = roles(all).post;
      newRole(all).properties.colour = { type: "string" };
      role(all).properties.colour = { type: "string" };
      role(all).required.push("colour");
      parameter(all, "status").schema.enum.push("deferred");
      keys(all).properties["--all"] = { type: "boolean" };
    });
    expect(breaks).toEqual([]);
  });
});
