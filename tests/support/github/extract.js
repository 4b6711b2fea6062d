// Rewrites description.json: the part of GitHub's OpenAPI description (MIT, © GitHub) that the stand-in is held to,
// and the same of its GraphQL schema.
// Install @octokit/openapi, @octokit/openapi-webhooks and @octokit/graphql-schema in any folder, and pass that folder.
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { parse, print, visit } from "graphql";

const REPO = "/repos/{owner}/{repo}";
const OPERATIONS = [
  "GET /app",
  "GET /app/installations",
  "POST /app/installations/{installation_id}/access_tokens",
  "GET /user",
  "GET /user/repos",
  `GET ${REPO}`,
  `GET ${REPO}/actions/runs`,
  `GET ${REPO}/check-runs/{check_run_id}/annotations`,
  `GET ${REPO}/collaborators/{username}/permission`,
  `GET ${REPO}/commits/{ref}/check-runs`,
  `GET ${REPO}/commits/{ref}/statuses`,
  `GET ${REPO}/deployments`,
  `POST ${REPO}/deployments`,
  `GET ${REPO}/installation`,
  `GET ${REPO}/pulls`,
  `POST ${REPO}/pulls`,
  `GET ${REPO}/pulls/{pull_number}`,
  `GET ${REPO}/pulls/{pull_number}/comments`,
  `PUT ${REPO}/pulls/{pull_number}/merge`,
  `POST ${REPO}/pulls/{pull_number}/requested_reviewers`,
  `GET ${REPO}/pulls/{pull_number}/reviews`,
  `GET ${REPO}/rules/branches/{branch}`,
];
const WEBHOOKS = [
  ...["opened", "labeled", "closed", "reopened"].map((action) => `issues-${action}`),
  ...["closed", "synchronize", "dequeued", "review-submitted"].map((action) => `pull-request-${action}`),
  "repository-renamed",
  "repository-transferred",
  "check-suite-completed",
  "status",
];
/** The fields that are kept of each GraphQL type. One with none listed is kept whole. */
const GRAPHQL = {
  Query: "id node",
  Mutation: "enqueuePullRequest dequeuePullRequest",
  Node: "",
  PullRequest:
    "id state headRefOid baseRefName baseRef mergeCommit isMergeQueueEnabled isInMergeQueue reviewDecision reviewThreads timelineItems",
  Ref: "id refUpdateRule",
  RefUpdateRule: "requiredStatusCheckContexts requiresConversationResolution requiresSignatures",
  Commit: "id oid",
  MergeQueueEntry: "id",
  PullRequestReviewThreadConnection: "nodes",
  PullRequestReviewThread: "id isResolved",
  PullRequestTimelineItemsConnection: "nodes",
  RemovedFromMergeQueueEvent: "id reason",
  ...Object.fromEntries(
    ["Enqueue", "Dequeue"].flatMap((verb) => ["Input", "Payload"].map((part) => [`${verb}PullRequest${part}`, ""])),
  ),
  ...{ PullRequestTimelineItems: "", PullRequestTimelineItemsItemType: "", PullRequestReviewDecision: "" },
  ...{ PullRequestState: "", GitObjectID: "", DateTime: "" },
};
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
      others: typeof schema.additionalProperties === "object" ? keep(schema.additionalProperties) : undefined,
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
function graphQlSchema() {
  const text = readFileSync(path.join(folder, "node_modules/@octokit/graphql-schema/schema.graphql"), "utf8");
  const isKept = ({ name }) => name.value in GRAPHQL;
  const definitions = parse(text)
    .definitions.filter(isKept)
    .map((type) => {
      const wanted = GRAPHQL[type.name.value];
      const fields = type.fields?.filter(({ name }) => !wanted || wanted.split(" ").includes(name.value));
      return { ...type, fields, interfaces: type.interfaces?.filter(isKept), types: type.types?.filter(isKept) };
    });
  const bare = { StringValue: (_, key) => (key === "description" ? null : undefined), Directive: () => null };
  return print(visit({ kind: "Document", definitions }, bare));
}

const description = {
  source: `GitHub's REST API description (MIT, © GitHub), from ${api.source} and ${hooks.source}, and @octokit/graphql-schema`,
  operations: Object.fromEntries(OPERATIONS.map((id) => [id, operation(id)])),
  webhooks: Object.fromEntries(WEBHOOKS.map((id) => [id, hooks.bodyOf(hooks.document.webhooks[id].post.requestBody)])),
  graphQl: graphQlSchema(),
  schemas: [...places.keys()].map((text) => JSON.parse(text)),
};
writeFileSync(path.join(import.meta.dirname, "description.json"), `${JSON.stringify(description)}\n`);
