// Who may call what on the stand-in for GitHub, as its docs have it for each kind of credential.
import { createPublicKey, generateKeyPairSync, randomUUID } from "node:crypto";
import { jwtVerify } from "jose";

export const CLASSIC_TOKEN = "ghp_stand-in";
export const FINE_GRAINED_TOKEN = "github_pat_stand-in";
export const APP_ID = "4711";
const HOUR = 3_600_000;

export const ALL_PERMISSIONS = {
  ...{ metadata: "read", pull_requests: "write", contents: "write", deployments: "write" },
  ...{ checks: "read", statuses: "read", actions: "read" },
};

let key;
/** In the form of the file that GitHub hands out. Making one is slow, so it waits until a test needs it. */
export const appKey = () =>
  (key ??= generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ type: "pkcs1", format: "pem" }));

const NEEDS = [
  [/\/merge$/, "contents"],
  [/\/pulls/, "pull_requests"],
  [/\/check-runs/, "checks"],
  [/\/statuses/, "statuses"],
  [/\/actions/, "actions"],
  [/\/deployments/, "deployments"],
  [/\/repos\//, "metadata"],
];

export const refuse = (status, message, headers?) => [status, { message }, headers];
export const holds = (permissions, name, level) => [level, "write"].includes(permissions[name]);

/** Signed with RS256, by this app, and valid for at most ten more minutes. */
async function isAppJwt(jwt) {
  const options = { algorithms: ["RS256"], requiredClaims: ["iat", "exp"] };
  const { payload } = await jwtVerify(jwt, createPublicKey(appKey()), options).catch(() => ({}));
  const now = Date.now() / 1000;
  return payload && String(payload.iss) === APP_ID && payload.iat <= now && payload.exp <= now + 600;
}

export async function identify(github, authorization = "") {
  const [scheme, secret = ""] = authorization.toLowerCase().startsWith("bearer ")
    ? ["bearer", authorization.slice(7)]
    : authorization.split(" ");
  if (secret === CLASSIC_TOKEN)
    return { kind: "classic", permissions: github.scopes.includes("repo") ? ALL_PERMISSIONS : undefined };
  // There is no Checks permission to give a fine-grained token.
  if (secret === FINE_GRAINED_TOKEN)
    return { kind: "fine-grained", permissions: { ...github.fineGrained, checks: undefined } };
  const token = github.tokens.find(({ value }) => value === secret);
  if (token) return github.now() < token.expiresAt ? { kind: "installation", ...token } : undefined;
  return scheme === "bearer" && secret.split(".").length === 3 && (await isAppJwt(secret))
    ? { kind: "app" }
    : undefined;
}

export const installationOn = ({ installations }, { full_name: name }) =>
  installations.find(({ account }) => name.toLowerCase().startsWith(`${account.login}/`));

/** A private repository that a credential has no access to does not exist for it. */
export function sees(github, caller, repository) {
  if (caller.kind === "app") return Boolean(installationOn(github, repository));
  if (caller.kind !== "installation") return Boolean(caller.permissions);
  const isInstalled = installationOn(github, repository)?.id === caller.installationId;
  return isInstalled && (caller.repositoryIds?.includes(repository.id) ?? true);
}

export const inaccessibleTo = ({ kind }) =>
  `Resource not accessible by ${kind === "installation" ? "integration" : "personal access token"}`;

export function findRefusal(caller, id, repository) {
  const takesJwt = / \/app|\/installation$/.test(id);
  if (takesJwt && caller.kind !== "app") return refuse(401, "A JSON web token could not be decoded");
  if (!takesJwt && caller.kind === "app") return refuse(401, "Bad credentials");
  if (id.includes(" /user") && caller.kind === "installation") return refuse(403, inaccessibleTo(caller));
  if (takesJwt || !repository) return undefined;
  const [name, level] = [NEEDS.find(([pattern]) => pattern.test(id))[1], id.startsWith("GET") ? "read" : "write"];
  if (holds(caller.permissions, name, level) || (level === "read" && !repository.private)) return undefined;
  return refuse(403, inaccessibleTo(caller), { "x-accepted-github-permissions": `${name}=${level}` });
}

export function makeToken(github, installationId, { permissions, repository_ids: repositoryIds }) {
  const installation = github.installations.find(({ id }) => id === installationId);
  if (!installation) return refuse(404, "Not Found");
  if (installation.suspended_at) return refuse(403, "This installation has been suspended");
  if (Object.entries(permissions ?? {}).some(([name, level]) => !holds(installation.permissions, name, level)))
    return refuse(422, "The permissions requested are not granted to this installation.");
  const isOwn = (id) =>
    github.repositories.some((one) => one.id === id && installationOn(github, one) === installation);
  if (repositoryIds && !repositoryIds.every(isOwn))
    return refuse(422, "There is at least one repository that does not exist or is not accessible.");
  const token = { value: `ghs_${randomUUID()}`, expiresAt: github.now() + HOUR, installationId, repositoryIds };
  github.tokens.push({ ...token, permissions: permissions ?? { ...installation.permissions } });
  return [201, { token: token.value, expires_at: new Date(token.expiresAt).toISOString() }];
}
