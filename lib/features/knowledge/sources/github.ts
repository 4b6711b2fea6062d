import { request } from "@octokit/request";
import type { z } from "zod";
import { ApiError } from "@/lib/platform/api-error";
import type { Outbound, OutboundLimits } from "@/lib/platform/outbound";
import { OutboundError } from "@/lib/platform/outbound-error";
import type { GitHubSettings } from "./schemas";
import { LISTING, MAX_LISTED, refusedBy, tooMany, type Remote } from "./source";

const SYMBOLIC_LINK = "120000";

interface Refused extends Error {
  readonly status?: number;
  readonly response?: { readonly headers: Partial<Record<string, string>> };
}

function explain({ cause, status = 0, message, response }: Refused): never {
  if (cause instanceof OutboundError) throw cause;
  const reset =
    response?.headers["x-ratelimit-remaining"] === "0" ? Number(response.headers["x-ratelimit-reset"]) : NaN;
  if (reset > 0 && reset < 1e11)
    throw refusedBy("GitHub", status, `its rate limit is used up until ${new Date(reset * 1000).toISOString()}.`);
  throw refusedBy(
    "GitHub",
    status,
    status === 404 ? "there is no such repository, branch or file, or the token cannot see it." : message,
  );
}

export function gitHub(
  outbound: Outbound,
  { repository, branch, endpoint }: z.output<typeof GitHubSettings>,
  token: string | undefined,
): Remote {
  const [owner = "", repo = ""] = repository.split("/");
  const api = (limits: OutboundLimits) =>
    request.defaults({
      baseUrl: endpoint?.replace(/\/+$/, "") ?? "https://api.github.com",
      headers: token ? { authorization: `Bearer ${token}` } : {},
      request: { fetch: (url: string, init: RequestInit) => outbound.fetch(url, init, limits) },
    });

  /** Trees, since the listing of a folder's contents stops at 1000 files without a word. */
  async function treeAt(tree_sha: string, deep: boolean) {
    const { data } = await api(LISTING)("GET /repos/{owner}/{repo}/git/trees/{tree_sha}", {
      owner,
      repo,
      tree_sha,
      ...(deep && { recursive: "1" }),
    }).catch(explain);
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
      }).catch(explain);
      const body = data as unknown as Response["body"];
      // Asked for a folder, it answers with a listing whatever the format.
      if (!headers["content-type"]?.startsWith("application/json")) return body;
      await body?.cancel();
      throw new ApiError("validation_error", `${path} is not a file. End a folder's path with a slash.`);
    },
  };
}
