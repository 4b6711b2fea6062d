// A GitHub Enterprise server on loopback, whose first repository has pull requests. Every request and reply is held to GitHub's description.
import { createHmac, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import {
  ALL_PERMISSIONS,
  CLASSIC_TOKEN,
  findRefusal,
  identify,
  installationOn,
  makeToken,
  refuse,
  sees,
} from "./access";
import { conform, operations, webhooks } from "./conform";
import { answerGraphQl } from "./graphql";

export const GITHUB = { repository: "acme/shop", token: CLASSIC_TOKEN, webhookSecret: "the secret of the webhook" };

const REPO = "/repos/{owner}/{repo}";
const newSha = () => randomBytes(20).toString("hex");

function handlersOf(github) {
  const { branches, pulls, deployments, repositories } = github;
  const pullOf = ({ pull_number }) => pulls[pull_number - 1];
  const simple = ({ number, state, draft, head, base, title, body, headSha, reviewers, mergeSha = null }) => ({
    ...{ number, state, draft, title, body, merge_commit_sha: mergeSha, node_id: `PR_${number}` },
    html_url: `https://github.example/${repositories[0].full_name}/pull/${number}`,
    head: { ref: head, sha: headSha ?? branches[head], repo: { id: pulls[number - 1].isFromFork ? 2 : 1 } },
    base: { ref: base, repo: { id: 1 } },
    requested_reviewers: reviewers.map((login) => ({ login })),
  });
  const full = (pull) => ({
    ...simple(pull),
    merged: Boolean(pull.mergeSha),
    mergeable_state: pull.mergeableState ?? "clean",
  });
  const shown = (repository) => ({ ...repository, formerNames: undefined, default_branch: "main" });
  return {
    "GET /user": () => [200, { login: "ambit-bot" }],
    "GET /user/repos": () => [200, repositories.map(shown)],
    "GET /app": () => [200, { slug: "ambit", ...github.app }],
    "GET /app/installations": () => [200, github.installations],
    "POST /app/installations/{installation_id}/access_tokens": (at, body) =>
      makeToken(github, Number(at.installation_id), body),
    [`GET ${REPO}`]: ({ repository }) => [200, shown(repository)],
    [`GET ${REPO}/installation`]: ({ repository }) => [200, installationOn(github, repository)],
    [`GET ${REPO}/rules/branches/{branch}`]: () => [200, github.rules],
    [`GET ${REPO}/pulls`]({ head, base, state = "open", repository }) {
      const headOf = (pull) => `${repository.full_name.split("/")[0].toLowerCase()}:${pull.head}`;
      const fits = (pull) => (head ?? headOf(pull)) === headOf(pull) && (base ?? pull.base) === pull.base;
      return [200, pulls.filter((pull) => pull.state === state && fits(pull)).map(simple)];
    },
    [`POST ${REPO}/pulls`](_, body) {
      const isTaken = pulls.some(
        ({ state, head, base }) => state === "open" && head === body.head && base === body.base,
      );
      if (isTaken || !branches[body.head]) return refuse(422, "Validation Failed");
      pulls.push({ ...body, number: pulls.length + 1, state: "open", reviewers: [], reviews: [], comments: [] });
      return [201, full(pulls.at(-1))];
    },
    [`GET ${REPO}/pulls/{pull_number}`]: (at) => (pullOf(at) ? [200, full(pullOf(at))] : refuse(404, "Not Found")),
    [`GET ${REPO}/pulls/{pull_number}/reviews`]: (at) => [200, pullOf(at).reviews],
    [`GET ${REPO}/pulls/{pull_number}/comments`]: (at) => [200, pullOf(at).comments],
    [`POST ${REPO}/pulls/{pull_number}/requested_reviewers`]: (at, { reviewers }) => [
      201,
      simple(Object.assign(pullOf(at), { reviewers })),
    ],
    [`PUT ${REPO}/pulls/{pull_number}/merge`](at, { sha, merge_method: method }) {
      const pull = pullOf(at);
      if (pull.state !== "open") return refuse(405, "Pull Request is not mergeable");
      if (github.hasQueue) return refuse(405, "Changes must be made through the merge queue");
      // It merges what is blocked or behind, as GitHub does for an administrator.
      if (pull.mergeableState === "dirty") return refuse(405, "Pull Request is not mergeable");
      if (sha !== branches[pull.head]) return refuse(409, "Head branch was modified. Review and try the merge again.");
      Object.assign(pull, { state: "closed", headSha: sha, mergeSha: newSha(), method });
      return [200, { merged: true, sha: pull.mergeSha }];
    },
    [`GET ${REPO}/collaborators/{username}/permission`]: ({ username }) => [
      200,
      { permission: ["passer-by", "reader"].includes(username) ? "read" : "write" },
    ],
    [`GET ${REPO}/commits/{ref}/check-runs`]: ({ ref }) => [
      200,
      github.checkRuns.filter(({ head_sha }) => head_sha === ref),
      "check_runs",
    ],
    [`GET ${REPO}/commits/{ref}/statuses`]: ({ ref }) => [200, github.statuses[ref]?.toReversed() ?? []],
    [`GET ${REPO}/actions/runs`]: (at) => [
      200,
      github.workflowRuns.filter(({ head_sha }) => head_sha === at.head_sha),
      "workflow_runs",
    ],
    [`GET ${REPO}/check-runs/{check_run_id}/annotations`]: (at) => [200, github.annotations[at.check_run_id]],
    [`GET ${REPO}/deployments`]: (at) => [200, deployments.filter(({ sha }) => sha === at.sha)],
    [`POST ${REPO}/deployments`](_, { ref: sha, environment, payload }) {
      deployments.push({ id: deployments.length + 1, sha, environment, payload });
      return [201, deployments.at(-1)];
    },
  };
}

/** A repository is also at `/repositories/{id}`, which the description leaves out. */
function match(method, url) {
  const pathname = url.pathname.replace(/\/repositories\/(\d+)/, "/repos/@/$1");
  for (const id of Object.keys(operations)) {
    const pattern = id.replace(" ", " /api/v3").replace(/\{(\w+)\}/g, "(?<$1>[^/]+)");
    const found = new RegExp(`^${pattern}$`).exec(`${method} ${pathname}`);
    if (found) return { id, params: found.groups };
  }
  throw new Error(`${method} ${pathname} is not in the description`);
}

function pageOf(items, key, url, pageSize) {
  const size = Math.min(Number(url.searchParams.get("per_page") ?? 30), pageSize);
  const page = Number(url.searchParams.get("page") ?? 1);
  const some = items.slice((page - 1) * size, page * size);
  url.searchParams.set("page", page + 1);
  const headers = page * size < items.length ? { link: `<${url}>; rel="next"` } : {};
  return [key ? { total_count: items.length, [key]: some } : some, headers];
}

/** A former name leads to its repository until another takes it. */
function findRepository({ repositories }, { owner, repo }) {
  const name = `${owner}/${repo}`.toLowerCase();
  const current = repositories.find(({ id, full_name }) => [`@/${id}`, full_name.toLowerCase()].includes(name));
  return { repository: current ?? repositories.find((one) => one.formerNames?.includes(name)), hasMoved: !current };
}

/** `before` and `after` see each operation's id, and may answer in its place with a status, a body and headers. */
export async function startGitHub({ now = Date.now } = {}) {
  const github = {
    ...{ branches: {}, pulls: [], deployments: [], checkRuns: [], workflowRuns: [], statuses: {}, annotations: {} },
    ...{ requests: [], violations: [], pageSize: 100, before: undefined, after: undefined },
    ...{ now, scopes: ["repo"], fineGrained: { ...ALL_PERMISSIONS }, tokens: [] },
    ...{ hasQueue: false, protection: null, rules: [] },
    repositories: [{ id: 1, full_name: GITHUB.repository, private: true }],
    app: {
      permissions: { ...ALL_PERMISSIONS },
      events: ["issues", "pull_request", "pull_request_review", "check_suite", "status", "repository"],
    },
    installations: [{ id: 11, account: { login: "acme" }, permissions: { ...ALL_PERMISSIONS } }],
  };
  const handlers = handlersOf(github);

  async function answer(req) {
    const url = new URL(req.url, github.url);
    const caller = await identify(github, req.headers.authorization);
    const text = Buffer.concat(await req.toArray()).toString();
    if (url.pathname === "/api/graphql") return answerOperation(caller, JSON.parse(text));
    const { id, params } = match(req.method, url);
    const { query, body: takes, responses } = operations[id];
    for (const [name, value] of url.searchParams)
      if (!(name in query) || query[name]?.includes(value) === false)
        throw new Error(`${id} takes no ${name}=${value}`);
    const body = text && conform(takes, JSON.parse(text), { fill: false });
    github.requests.push(id);
    if (!caller) return refuse(401, "Bad credentials");
    const { repository, hasMoved } = params?.repo ? findRepository(github, params) : {};
    if (params?.repo && !(repository && sees(github, caller, repository))) return refuse(404, "Not Found");
    if (hasMoved) {
      const location = url.href.replace(/\/repos\/[^/]+\/[^/?]+/, `/repositories/${repository.id}`);
      return refuse(req.method === "GET" ? 301 : 307, "Moved Permanently", { location });
    }
    if (repository && repository.id !== 1 && !/(\{repo\}|installation)$/.test(id))
      throw new Error(`${id} went to ${repository.full_name}, which has no work in it`);
    const instead = findRefusal(caller, id, repository) ?? (await github.before?.(id));
    if (instead) return instead;
    const at = { ...params, ...Object.fromEntries(url.searchParams), repository };
    const [status, result, key] = handlers[id](at, body);
    if (!(status in responses)) throw new Error(`${id} never answers ${status}`);
    const [value, headers] = Array.isArray(result) ? pageOf(result, key, url, github.pageSize) : [result];
    const scopes = caller.kind === "classic" && { "x-oauth-scopes": github.scopes.join(", ") };
    const reply = [status, conform(responses[status], value, { at: id }), { ...headers, ...scopes }];
    return (await github.after?.(id)) ?? reply;
  }

  /** Its id is the name of its document. */
  async function answerOperation(caller, request) {
    const [, id] = /^\w+ (\w+)/.exec(request.query);
    github.requests.push(id);
    if (!caller || caller.kind === "app") return refuse(401, "Bad credentials");
    const instead = await github.before?.(id);
    if (instead) return instead;
    const reply = await answerGraphQl(github, caller, request);
    return (await github.after?.(id)) ?? reply;
  }

  const server = createServer(async (req, res) => {
    const [status, value, headers] = await answer(req).catch(({ message }) => {
      github.violations.push(message);
      return [400, { message }];
    });
    res.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(value));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");

  return Object.assign(github, {
    url: `http://127.0.0.1:${server.address().port}/api/v3`,
    close() {
      server.close();
      server.closeAllConnections();
      if (github.violations.length > 0) throw new Error(github.violations.join("\n"));
    },
    push(branch) {
      const queued = github.pulls.find(({ head, isQueued }) => isQueued && head === branch);
      if (queued) github.leaveQueue(queued.number, "manual");
      return (github.branches[branch] = newSha());
    },
    leaveQueue(number, reason) {
      const pull = Object.assign(github.pulls[number - 1], { isQueued: false, leftQueue: reason });
      if (reason === "merged")
        Object.assign(pull, { state: "closed", headSha: github.branches[pull.head], mergeSha: newSha() });
    },
    /** Renames the first repository, or with another owner transfers it. */
    rename(fullName) {
      const [repository] = github.repositories;
      repository.formerNames = [...(repository.formerNames ?? []), repository.full_name.toLowerCase()];
      repository.full_name = fullName;
    },
    check(head_sha, name, conclusion, { annotations = [], ...fields } = {}) {
      const id = github.checkRuns.length + 1;
      github.annotations[id] = annotations;
      const [status, output] = [conclusion ? "completed" : "in_progress", { annotations_count: annotations.length }];
      github.checkRuns.push({ id, head_sha, name, status, conclusion, output, ...fields });
    },
    review(number, login, state, body = "") {
      const { reviews, head } = github.pulls[number - 1];
      const [id, commit_id, submitted_at] = [reviews.length + 1, github.branches[head], new Date().toISOString()];
      // A member whose membership is private is shown as any other contributor.
      const author_association = { "passer-by": "NONE", "private-member": "CONTRIBUTOR" }[login] ?? "MEMBER";
      reviews.push({ id, user: { login }, state, body, commit_id, submitted_at, author_association });
    },
  });
}

/** A webhook as GitHub sends it: `event` is its header, and the payload's action completes its name. */
export function webhook(event, fields, secret = GITHUB.webhookSecret) {
  const name = [event.replaceAll("_", "-"), fields.action].filter(Boolean).join("-");
  const body = JSON.stringify(
    conform(webhooks[name], { repository: { id: 1, full_name: "Acme/Shop" }, ...fields }, { at: name }),
  );
  const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
  const headers = {
    "x-github-event": event,
    "x-github-delivery": crypto.randomUUID(),
    "x-hub-signature-256": signature,
  };
  return { body, headers };
}
