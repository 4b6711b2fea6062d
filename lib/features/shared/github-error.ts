import { ApiError } from "@/lib/platform/api-error";
import { OutboundError } from "@/lib/platform/outbound-error";

/** `sourceStatus` is what GitHub answered, and 0 if it did not. */
export class GitHubError extends ApiError {
  constructor(
    message: string,
    readonly sourceStatus: number,
    retryAfterSeconds?: number,
  ) {
    super(retryAfterSeconds === undefined ? "bad_gateway" : "unavailable", message, {
      sourceStatus,
      retryAfterSeconds,
      availableActions: ["retry"],
    });
  }

  get mayPass(): boolean {
    return this.code === "unavailable" || this.sourceStatus === 0 || this.sourceStatus >= 500;
  }
}

export const answered = (error: unknown, ...statuses: number[]): error is GitHubError =>
  error instanceof GitHubError && !error.mayPass && statuses.includes(error.sourceStatus);

/** What Octokit throws. */
export interface Refused extends Error {
  readonly status?: number;
  readonly response?: { readonly headers: Partial<Record<string, string | number>> };
}

/** What to do about a 403, from the headers in which GitHub says why. */
function adviceOn({ message, response }: Refused): string {
  const { "x-accepted-github-permissions": accepted, "x-github-sso": singleSignOn } = response?.headers ?? {};
  if (singleSignOn !== undefined) return " Authorize the token for the organization's single sign-on.";
  if (!accepted || !message.includes("not accessible")) return "";
  const permissions = String(accepted).slice(0, 200);
  if (permissions.startsWith("checks=") && message.includes("personal access token"))
    return " A fine-grained token cannot read the checks of a private repository. Connect a GitHub App.";
  return ` It needs the permission ${permissions.replaceAll(/; ?/g, ", or ")}.`;
}

export function explain(refused: Refused): GitHubError {
  const { cause, status = 0, message, response } = refused;
  if (!response)
    return new GitHubError(cause instanceof OutboundError ? `${cause.message}.` : "GitHub could not be reached.", 0);
  const said =
    status === 404
      ? "there is no such repository, branch or file, or Ambit has no access to it"
      : message.replace(/ - https?:\S+$/, "").slice(0, 300);
  const advice = status === 403 ? adviceOn(refused) : "";
  return new GitHubError(`GitHub answered HTTP ${status}: ${said.replace(/\.?\s*$/, ".")}${advice}`, status);
}
