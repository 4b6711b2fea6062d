// Rewrites description.json: the part of GitHub's OpenAPI description (MIT, © GitHub) that the stand-in is held to.
// Install @octokit/openapi and @octokit/openapi-webhooks in any folder, and pass that folder.
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";

const REPO = "/repos/{owner}/{repo}";
const OPERATIONS = [
  "GET /user",
  `GET ${REPO}`,
  `GET ${REPO}/actions/runs`,
  `GET ${REPO}/check-runs/{check_run_id}/annotations`,
  `GET ${REPO}/collaborators/{username}/permission`,
  `GET ${REPO}/commits/{ref}/check-runs`,
  `GET ${REPO}/commits/{ref}/statuses`,
  `GET ${REPO}/deployments`,
  `POST ${REPO}/deployments`,
  `GET ${REPO}/pulls`,
  `POST ${REPO}/pulls`,
  `GET ${REPO}/pulls/{pull_number}`,
  `GET ${REPO}/pulls/{pull_number}/comments`,
  `PUT ${REPO}/pulls/{pull_number}/merge`,
  `POST ${REPO}/pulls/{pull_number}/requested_reviewers`,
  `GET ${REPO}/pulls/{pull_number}/reviews`,
];
const WEBHOOKS = [
  ...["opened", "labeled", "closed", "reopened"].map((action) => `issues-${action}`),
  ...["closed", "synchronize", "review-submitted"].map((action) => `pull-request-${action}`),
  "check-suite-completed",
  "status",
];
const KEPT = ["type", "format", "enum", "nullable", "required"];

const folder = process.argv[2];
const read = (name, file) => JSON.parse(readFileSync(path.join(folder, "node_modules/@octokit", name, file), "utf8"));
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** Each distinct schema stands once, and others refer to it by its place. */
const places = new Map();

function reader(name) {
  const document = read(name, "generated/api.github.com.json");
  const resolve = (node) =>
    node.$ref
      ?.split("/")
      .slice(1)
      .reduce((part, key) => part[key], document) ?? node;
  function keep(node) {
    const schema = resolve(node);
    const text = JSON.stringify({
      ...Object.fromEntries(KEPT.map((key) => [key, schema[key]])),
      properties: schema.properties && mapValues(schema.properties, keep),
      items: schema.items && keep(schema.items),
      anyOf: (schema.anyOf ?? schema.oneOf)?.map(keep),
      allOf: schema.allOf?.map(keep),
    });
    if (!places.has(text)) places.set(text, places.size);
    return places.get(text);
  }
  const bodyOf = (node) => {
    const schema = node && resolve(node).content?.["application/json"]?.schema;
    return schema ? keep(schema) : null;
  };
  return { document, resolve, bodyOf, source: `@octokit/${name} ${read(name, "package.json").version}` };
}

const [api, hooks] = [reader("openapi"), reader("openapi-webhooks")];
function operation(id) {
  const [method, route] = id.split(" ");
  const { parameters = [], requestBody, responses } = api.document.paths[route][method.toLowerCase()];
  const query = parameters.map(api.resolve).filter((one) => one.in === "query");
  return {
    query: Object.fromEntries(query.map(({ name, schema }) => [name, schema.enum ?? null])),
    body: api.bodyOf(requestBody),
    responses: mapValues(responses, api.bodyOf),
  };
}
const description = {
  source: `GitHub's REST API description (MIT, © GitHub), from ${api.source} and ${hooks.source}`,
  operations: Object.fromEntries(OPERATIONS.map((id) => [id, operation(id)])),
  webhooks: Object.fromEntries(WEBHOOKS.map((id) => [id, hooks.bodyOf(hooks.document.webhooks[id].post.requestBody)])),
  schemas: [...places.keys()].map((text) => JSON.parse(text)),
};
writeFileSync(path.join(import.meta.dirname, "description.json"), `${JSON.stringify(description)}\n`);
