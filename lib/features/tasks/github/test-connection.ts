// Whether the connection can do what tasks need. It only reads, so it asks GitHub what a credential may write.
import { octokitFor, repoOf, tokenCredential, type GitHub } from "@/lib/features/shared/github-client";
import { answered } from "@/lib/features/shared/github-error";
import type { Org } from "@/lib/guard/org";
import { ApiError } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import type { TestResult } from "../integrations/integrations";
import { loadTaskSettings } from "../settings";
import { clientOfApp, type App } from "./app";
import { GitHubConnection, type StoredRepository } from "./connection";
import { missingPermissions, PERMISSIONS } from "./permissions";
import { loadPins, namesIn, pinnedId } from "./rule-repositories";

const MAX_REPOSITORIES = 5;
const EVENTS = ["issues", "pull_request", "pull_request_review", "check_suite", "status", "repository"];

class Findings {
  /** Each keeps tasks from being submitted or shipped. */
  readonly problems: string[] = [];
  readonly warnings: string[] = [];

  add(text: string, isOptional = false): void {
    (isOptional ? this.warnings : this.problems).push(text);
  }
}

/** Those of the newest open tasks, and then those of the rules. */
async function repositoriesInUse(db: OrgReader): Promise<StoredRepository[]> {
  const tasks = await db.task.findMany({
    where: { repository: { not: null }, status: { notIn: ["done", "cancelled"] } },
    select: { repository: true, repositoryId: true },
    orderBy: { id: "desc" },
    take: 100,
  });
  const pins = await loadPins(db);
  const all = [
    ...tasks.map(({ repository, repositoryId }) => ({ name: repository ?? "", id: repositoryId })),
    ...namesIn((await loadTaskSettings(db)).assignmentRules).map(({ rule, name }) => ({
      name,
      id: pinnedId(pins, rule, name),
    })),
  ];
  return all.filter((one, at) => all.findIndex(({ name }) => name === one.name) === at).slice(0, MAX_REPOSITORIES);
}

/** One that cannot be reached may be a typing error. If none can, the credential is at fault. */
async function reach(connection: GitHubConnection, repositories: StoredRepository[], findings: Findings) {
  const [reached, failures] = [[] as Awaited<ReturnType<GitHubConnection["lookUp"]>>[], [] as string[]];
  for (const repository of repositories) {
    try {
      reached.push(await connection.lookUp(repository));
    } catch (error) {
      if (!answered(error, 403, 404, 422)) throw error;
      failures.push(`${repository.name}: ${error.message}`);
    }
  }
  for (const failure of failures) findings.add(failure, reached.length > 0);
  for (const { full_name: name, archived } of reached)
    if (archived) findings.warnings.push(`${name} is archived, so nothing can be merged there.`);
  return reached;
}

async function testApp(platform: Platform, app: App, findings: Findings): Promise<string> {
  const github = clientOfApp(platform, app);
  const { data: about } = await github.request("GET /app");
  const { data: installations } = await github.request("GET /app/installations", { per_page: 100 });
  if (installations.length === 0) findings.add("The app is not installed anywhere. Install it on your repositories.");
  // An enterprise has no login.
  const accountOf = ({ account }: { account: { login?: string } | null }) => account?.login ?? "an enterprise";

  const lacking = missingPermissions(about?.permissions ?? {});
  for (const { title, level, toDo, isOptional } of lacking)
    findings.add(`The app lacks the permission ${title} (${level}), which it needs to ${toDo}.`, isOptional);
  for (const installation of installations) {
    // With several, one that lags behind does not stop the others.
    const isOneOfMany = installations.length > 1;
    const account = accountOf(installation);
    if (installation.suspended_at) findings.add(`The app is suspended on ${account}.`, isOneOfMany);
    for (const { title, level, isOptional } of missingPermissions(installation.permissions))
      if (!lacking.some((permission) => permission.title === title))
        findings.add(
          `${account} has not accepted the app's permission ${title} (${level}).`,
          isOptional ?? isOneOfMany,
        );
  }
  if (installations.length > 1)
    findings.warnings.push(
      `The app is installed on ${installations.slice(0, 10).map(accountOf).join(", ")}. An assignment rule that names no repository takes issues from each.`,
    );
  const unheard = EVENTS.filter((event) => !about?.events.includes(event));
  if (unheard.length > 0) findings.warnings.push(`The app is not subscribed to these events: ${unheard.join(", ")}.`);
  return `${about?.slug ?? app.appId}[bot]`;
}

/** GitHub does not tell a fine-grained token its permissions, so each is tried with a read. */
async function tryReads(github: GitHub, name: string, ref: string, findings: Findings): Promise<void> {
  const one = { ...repoOf(name), per_page: 1 };
  const reads = {
    pull_requests: () => github.request("GET /repos/{owner}/{repo}/pulls", one),
    checks: () => github.request("GET /repos/{owner}/{repo}/commits/{ref}/check-runs", { ...one, ref }),
    statuses: () => github.request("GET /repos/{owner}/{repo}/commits/{ref}/statuses", { ...one, ref }),
    actions: () => github.request("GET /repos/{owner}/{repo}/actions/runs", one),
    deployments: () => github.request("GET /repos/{owner}/{repo}/deployments", one),
  };
  for (const key of Object.keys(reads) as (keyof typeof reads)[]) {
    const permission = PERMISSIONS[key];
    await reads[key]().catch((error: unknown) => {
      // A repository with no commit has no default branch to ask about.
      if (answered(error, 404, 409, 422)) return;
      if (!answered(error, 403)) throw error;
      findings.add(`The token cannot ${permission.toDo} in ${name}. ${error.message}`, "isOptional" in permission);
    });
  }
}

async function testToken(
  github: GitHub,
  connection: GitHubConnection,
  inUse: StoredRepository[],
  findings: Findings,
): Promise<string> {
  const { data: user, headers } = await github.request("GET /user");
  // Only a classic token has scopes.
  const scopes = headers["x-oauth-scopes"]?.split(/, */);
  const expiry = headers["github-authentication-token-expiration"];
  if (expiry) findings.warnings.push(`The token expires at ${expiry}.`);
  if (scopes && !scopes.includes("repo")) {
    const isPublicOnly = scopes.includes("public_repo");
    const reach = isPublicOnly ? "reaches only public repositories" : "cannot open or merge pull requests";
    findings.add(`The token lacks the scope repo, so it ${reach}.`, isPublicOnly);
  }
  const repositories = [...inUse];
  if (!scopes) {
    findings.warnings.push(
      "A fine-grained token cannot read the checks of a private repository, so nothing ships from one. Whether it may write cannot be tested. A GitHub App has neither limit.",
    );
    if (inUse.length === 0) {
      const { data } = await github.request("GET /user/repos", { visibility: "private", per_page: 1 });
      repositories.push(...data.map(({ full_name: name }) => ({ name, id: null })));
    }
  }
  for (const { seen, default_branch: ref, permissions } of await reach(connection, repositories, findings)) {
    const name = seen.fullName;
    if (permissions?.push === false) findings.add(`${user.login} may not write to ${name}, and so cannot merge there.`);
    if (!scopes) await tryReads(connection.clientFor({ name, id: seen.id }), name, ref, findings);
  }
  return user.login;
}

export async function testGitHub(platform: Platform, { db }: Pick<Org, "db">): Promise<TestResult> {
  const connection = await GitHubConnection.of(platform, db);
  const { account: credential } = connection;
  const [inUse, findings] = [await repositoriesInUse(db), new Findings()];
  let account: string;
  if ("token" in credential) {
    const github = octokitFor(platform, credential.url, tokenCredential(credential.token));
    account = await testToken(github, connection, inUse, findings);
  } else {
    account = await testApp(platform, credential, findings);
    await reach(connection, inUse, findings);
  }
  const { problems, warnings } = findings;
  if (problems.length > 0) throw new ApiError("bad_gateway", problems.join(" "), { account, problems, warnings });
  return { account, warnings };
}
