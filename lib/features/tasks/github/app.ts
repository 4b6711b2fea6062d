// Signing in as a GitHub App. Its private key signs a short JWT, which is exchanged for a token that lasts an hour.
import { createPrivateKey } from "node:crypto";
import { createAppAuth } from "@octokit/auth-app";
import { LRUCache } from "lru-cache";
import { octokitFor, repoOf, type Credential, type GitHub } from "@/lib/features/shared/github-client";
import { answered, GitHubError } from "@/lib/features/shared/github-error";
import { MINUTE, SECOND } from "@/lib/platform/clock";
import { perReplica, type Platform } from "@/lib/platform/platform";
import { sha256 } from "@/lib/platform/secrets";
import { usablePermissions } from "./permissions";

export interface App {
  readonly url: string;
  readonly appId: string;
  readonly privateKey: string;
}

/** A repository. Its name counts only while its id is not known. */
export interface Target {
  readonly name: string;
  readonly id?: number | undefined;
}

interface Token {
  readonly value: string;
  readonly installationId: number;
  readonly madeAt: number;
}

const RENEWED_AFTER = 50 * MINUTE;
/** GitHub may refuse a token for a few seconds, until all of its servers know it. */
const SPREADS_WITHIN = 5 * SECOND;

/**
 * The library only signs. Its own cache of tokens shares requests by installation id alone, across servers and apps,
 * and so could hand one organization's token to another.
 */
const caches = perReplica(() => ({
  tokens: new LRUCache<string, Token>({ max: 5000 }),
  underWay: new Map<string, Promise<Token>>(),
}));

/** As PKCS #8, or undefined if it is not an RSA private key. A key out of an env file has `\n` for its line ends. */
export function normalizeKey(pem: string): string | undefined {
  try {
    const key = createPrivateKey(pem.trim().replaceAll("\\n", "\n"));
    return key.asymmetricKeyType === "rsa" ? key.export({ type: "pkcs8", format: "pem" }).toString() : undefined;
  } catch {
    return undefined;
  }
}

const fingerprintOf = ({ url, appId, privateKey }: App) => sha256(`${url} ${appId} ${privateKey}`);

/** For the few routes that take the app itself, and not one of its installations. */
export function clientOfApp(platform: Platform, app: App, repositoryId?: number): GitHub {
  const sign = createAppAuth({ appId: Number(app.appId) || app.appId, privateKey: app.privateKey });
  const present = async () => ({
    authorization: `Bearer ${(await sign({ type: "app" })).token}`,
    account: fingerprintOf(app),
  });
  return octokitFor(platform, app.url, { present }, { repositoryId });
}

/** Looked up for each token, since a repository that is transferred comes under another installation. */
async function installationOf(platform: Platform, app: App, { name, id }: Target) {
  try {
    return (await clientOfApp(platform, app, id).request("GET /repos/{owner}/{repo}/installation", repoOf(name))).data;
  } catch (error) {
    if (!answered(error, 404)) throw error;
    throw new GitHubError(`The GitHub App is not installed on ${name}, or that repository is gone.`, 404);
  }
}

/** For one repository, with no permission that Ambit has no use for. Without an id, it can only read names and ids. */
async function makeToken(platform: Platform, app: App, target: Target): Promise<Token> {
  const { id: installationId, permissions: granted } = await installationOf(platform, app, target);
  const reach =
    target.id === undefined
      ? { permissions: { metadata: "read" as const } }
      : { permissions: usablePermissions(granted), repository_ids: [target.id] };
  const madeAt = platform.clock();
  const { data } = await clientOfApp(platform, app).request("POST /app/installations/{installation_id}/access_tokens", {
    installation_id: installationId,
    ...reach,
  });
  return { value: data.token, installationId, madeAt };
}

export function installationCredential(platform: Platform, app: App, target: Target): Credential {
  const { tokens, underWay } = caches(platform);
  const key = `${fingerprintOf(app)} ${target.id ?? target.name}`;
  const ageOf = ({ madeAt }: Token) => platform.clock() - madeAt;

  async function currentToken(): Promise<Token> {
    const cached = tokens.get(key);
    if (cached && ageOf(cached) < RENEWED_AFTER) return cached;
    const making = underWay.get(key) ?? makeToken(platform, app, target).finally(() => underWay.delete(key));
    underWay.set(key, making);
    const token = await making;
    tokens.set(key, token);
    return token;
  }

  let used: Token | undefined;
  return {
    async present() {
      used = await currentToken();
      return { authorization: `token ${used.value}`, account: `${fingerprintOf(app)} ${used.installationId}` };
    },
    // A token has the permissions and the repository that its installation had when it was made, so a new one may do
    // what an old one is refused. The minute keeps a permission that really is missing from costing a token each time.
    shouldRetry(status) {
      if (!used || ![401, 403, 404].includes(status)) return false;
      const isSuspect = ageOf(used) > (status === 401 ? SPREADS_WITHIN : MINUTE);
      if (isSuspect && tokens.get(key) === used) tokens.delete(key);
      return isSuspect || status === 401;
    },
  };
}
