import { octokitFor, repoOf, tokenCredential, type GitHub } from "@/lib/features/shared/github-client";
import { answered, GitHubError } from "@/lib/features/shared/github-error";
import { ApiError } from "@/lib/platform/api-error";
import type { OrgReader } from "@/lib/platform/org-data";
import type { Platform } from "@/lib/platform/platform";
import { accountOf, type Account } from "../integrations/integrations";
import { installationCredential, type Target } from "./app";

/** A repository as a task or a rule has it. Once it has an id, its name is only a label. */
export interface StoredRepository {
  readonly name: string;
  readonly id: string | null;
}

/** A repository as GitHub has it now. */
export interface SeenRepository {
  /** GitHub's number, after the host of its server, since another server has the same numbers. */
  readonly id: string;
  /** In the case that its owner gave it. */
  readonly fullName: string;
}

/** The organization's GitHub, with its token or its app. */
export class GitHubConnection {
  readonly idPrefix: string;

  constructor(
    private readonly platform: Platform,
    readonly account: Account,
  ) {
    this.idPrefix = `${new URL(account.url).host}/`;
  }

  static async of(platform: Platform, db: OrgReader): Promise<GitHubConnection> {
    return new GitHubConnection(platform, await accountOf(platform, db, "github"));
  }

  identify({ id, full_name: fullName }: { id: number | bigint; full_name: string }): SeenRepository {
    return { id: `${this.idPrefix}${id}`, fullName };
  }

  /** An id that another server gave out means nothing here. */
  knows(id: string | null): id is string {
    return id?.startsWith(this.idPrefix) ?? false;
  }

  targetOf({ name, id }: StoredRepository): Target {
    return { name, id: this.knows(id) ? Number(id.slice(this.idPrefix.length)) : undefined };
  }

  clientFor(repository: StoredRepository): GitHub {
    const { platform, account } = this;
    const target = this.targetOf(repository);
    const credential =
      "token" in account ? tokenCredential(account.token) : installationCredential(platform, account, target);
    return octokitFor(platform, account.url, credential, { repositoryId: target.id });
  }

  /** By its id if it has one. Otherwise by its name, which GitHub redirects if it is a former one. */
  async lookUp(repository: StoredRepository) {
    const { name, id } = repository;
    try {
      const { data } = await this.clientFor(repository).request("GET /repos/{owner}/{repo}", repoOf(name));
      if (typeof data.full_name !== "string")
        throw new ApiError("bad_gateway", "GitHub did not answer with a repository. Check the connection's URL.");
      return { ...data, seen: this.identify(data) };
    } catch (error) {
      if (!answered(error, 404) || !this.knows(id)) throw error;
      const cause = "token" in this.account ? "the token cannot see it" : "the GitHub App is not installed on it";
      const message = `The repository that was ${name} is deleted, or ${cause}. Another of that name does not take its place.`;
      throw new GitHubError(message, 404);
    }
  }
}
