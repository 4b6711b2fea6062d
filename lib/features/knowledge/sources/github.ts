import type { z } from "zod";
import { GITHUB_URL, octokitFor, repoOf, tokenCredential } from "@/lib/features/shared/github-client";
import { ApiError } from "@/lib/platform/api-error";
import type { OutboundLimits } from "@/lib/platform/outbound";
import type { Platform } from "@/lib/platform/platform";
import type { GitHubSettings } from "./schemas";
import { LISTING, MAX_LISTED, tooMany, type Remote } from "./source";

const SYMBOLIC_LINK = "120000";

export function gitHub(
  platform: Platform,
  { repository, branch, endpoint }: z.output<typeof GitHubSettings>,
  token: string | undefined,
): Remote {
  const { owner, repo } = repoOf(repository);
  const api = (limits: OutboundLimits) =>
    octokitFor(platform, endpoint ?? GITHUB_URL, tokenCredential(token), { limits }).request;

  /** Uses GitHub's tree API, since its contents API silently stops at 1,000 files. */
  async function treeAt(tree_sha: string, deep: boolean) {
    const { data } = await api(LISTING)("GET /repos/{owner}/{repo}/git/trees/{tree_sha}", {
      owner,
      repo,
      tree_sha,
      ...(deep && { recursive: "1" }),
    });
    if (!Array.isArray(data.tree))
      throw new ApiError("bad_gateway", "GitHub did not answer with a tree. Check the endpoint.");
    if (data.truncated || data.tree.length > MAX_LISTED) throw tooMany();
    return data.tree;
  }

  return {
    async list(prefix, deep) {
      const folder = prefix.slice(0, prefix.lastIndexOf("/") + 1);
      let sha: string | undefined = branch ?? "HEAD";
      for (const name of folder.split("/").slice(0, -1)) {
        sha = (await treeAt(sha, false)).find(({ type, path }) => type === "tree" && path === name)?.sha;
        if (sha === undefined) return { folders: [], files: [] };
      }
      const entries = (await treeAt(sha, deep))
        .map((entry) => ({ ...entry, key: folder + entry.path }))
        .filter(({ key }) => key.startsWith(prefix));
      return {
        folders: deep ? [] : entries.filter(({ type }) => type === "tree").map(({ key }) => `${key}/`),
        files: entries
          .filter(({ type, mode }) => type === "blob" && mode !== SYMBOLIC_LINK)
          .map(({ key, size = null }) => ({ key, size, modified: null })),
      };
    },

    async read(path, limits) {
      const raw = { mediaType: { format: "raw" }, request: { parseSuccessResponseBody: false } };
      const { data, headers } = await api(limits)("GET /repos/{owner}/{repo}/contents/{path}", {
        owner,
        repo,
        path,
        ...(branch && { ref: branch }),
        ...raw,
      });
      const body = data as unknown as Response["body"];
      // Asked for a folder, it answers with a listing whatever the format.
      if (!headers["content-type"]?.startsWith("application/json")) return body;
      await body?.cancel();
      throw new ApiError("validation_error", `${path} is not a file. End a folder's path with a slash.`);
    },
  };
}
