import { everyPage, repoOf, type GitHub } from "@/lib/features/shared/github-client";
import { answered } from "@/lib/features/shared/github-error";

export const CHECK_STATUSES = ["failed", "cancelled", "running", "queued", "passed", "skipped"] as const;
export type CheckStatus = (typeof CHECK_STATUSES)[number];

export interface Check {
  readonly name: string;
  readonly workflow: {
    readonly name: string;
    readonly path: string | null;
    readonly url: string | null;
    readonly attempt: number;
  };
  readonly status: CheckStatus;
  readonly url: string | null;
  readonly startedAt: string | null;
  readonly endedAt: string | null;
  /** The check's own summary. */
  readonly message: string;
  /** A check run's id, if it has annotations. */
  readonly annotatedAs?: number | undefined;
}

const MAX_ANNOTATION_PAGES = 10;

const CONCLUSIONS: Partial<Record<string, CheckStatus>> = {
  success: "passed",
  neutral: "skipped",
  skipped: "skipped",
  cancelled: "cancelled",
  stale: "cancelled",
};
const STATES: Partial<Record<string, CheckStatus>> = { success: "passed", pending: "running" };

/** A conclusion that is not known to be good is a failure. */
function statusOf({ status, conclusion }: { status: string | null; conclusion: string | null }): CheckStatus {
  if (status === "completed") return CONCLUSIONS[conclusion ?? ""] ?? "failed";
  return status === "in_progress" ? "running" : "queued";
}

const outside = (name: string) => ({ name, path: null, url: null, attempt: 1 });

export interface CommitChecks {
  readonly checks: Check[];
  /** Whether a run that did not pass was left out, because its workflow has run again since. */
  readonly hasSuperseded: boolean;
}

/** The check runs and statuses of exactly this commit. */
export async function listChecks(github: GitHub, repository: string, sha: string): Promise<CommitChecks> {
  const all = { ...repoOf(repository), per_page: 100 };
  const checkRuns = await everyPage(
    github.paginate.iterator("GET /repos/{owner}/{repo}/commits/{ref}/check-runs", {
      ...all,
      ref: sha,
      filter: "latest",
    }),
  );
  const statuses = await everyPage(
    github.paginate.iterator("GET /repos/{owner}/{repo}/commits/{ref}/statuses", { ...all, ref: sha }),
  );
  // A credential that may not read Actions does without the names of workflows, and those that have no check run yet.
  const runs = await everyPage(
    github.paginate.iterator("GET /repos/{owner}/{repo}/actions/runs", { ...all, head_sha: sha }),
  ).catch((error: unknown) => {
    if (answered(error, 403, 404)) return [];
    throw error;
  });
  // A workflow that was started again for the same commit leaves its earlier run behind, often as cancelled.
  const current = runs.filter(
    (run) =>
      !runs.some((other) => other.id > run.id && other.workflow_id === run.workflow_id && other.event === run.event),
  );
  const workflowOf = (run: (typeof runs)[number]) => ({
    name: run.name ?? run.path,
    path: run.path,
    url: run.html_url,
    attempt: run.run_attempt ?? 1,
  });

  const ofRuns = checkRuns
    .filter(({ head_sha }) => head_sha === sha)
    .flatMap((check): Check[] => {
      const run = runs.find(({ check_suite_id: suite }) => suite !== undefined && suite === check.check_suite?.id);
      if (run && !current.includes(run)) return [];
      const { name, output } = check;
      const workflow = run ? workflowOf(run) : outside(check.app?.name ?? "Checks");
      const times = { startedAt: check.started_at, endedAt: check.completed_at };
      const message = [output.title, output.summary].filter(Boolean).join(": ");
      return [
        {
          name,
          workflow,
          ...times,
          status: statusOf(check),
          url: check.html_url,
          message,
          annotatedAs: output.annotations_count > 0 ? Number(check.id) : undefined,
        },
      ];
    });
  // A workflow can be waiting for its next jobs, or have failed to start, with no check run to show for it.
  const unfinished = current
    .filter(
      (run) =>
        !ofRuns.some(
          ({ workflow, status }) => workflow.url === run.html_url && !["passed", "skipped"].includes(status),
        ),
    )
    .map((run): Check => ({
      name: workflowOf(run).name,
      workflow: workflowOf(run),
      status: statusOf(run),
      url: run.html_url,
      startedAt: null,
      endedAt: null,
      message: run.conclusion ?? "",
    }))
    .filter(({ status }) => !["passed", "skipped"].includes(status));
  // The latest of each context comes first.
  const latest = statuses.filter(
    ({ context }, at) => statuses.findIndex((one) => one.context.toLowerCase() === context.toLowerCase()) === at,
  );
  const ofStatuses = latest.map(
    ({ context: name, state, target_url: url, updated_at: endedAt, description }): Check => {
      return {
        name,
        workflow: outside("Statuses"),
        status: STATES[state] ?? "failed",
        url,
        startedAt: null,
        endedAt,
        message: description ?? "",
      };
    },
  );
  const hasSuperseded = runs.some((run) => !current.includes(run) && !["passed", "skipped"].includes(statusOf(run)));
  return { checks: [...ofRuns, ...unfinished, ...ofStatuses], hasSuperseded };
}

/** The worst of them. With none, CI has yet to start. */
export function overallOf(checks: readonly Check[]): Exclude<CheckStatus, "skipped"> {
  const worst = CHECK_STATUSES.find((status) => checks.some((check) => check.status === status)) ?? "queued";
  return worst === "skipped" ? "passed" : worst;
}

export async function failuresOf(github: GitHub, repository: string, { annotatedAs }: Check) {
  if (annotatedAs === undefined) return [];
  const pages = github.paginate.iterator("GET /repos/{owner}/{repo}/check-runs/{check_run_id}/annotations", {
    ...repoOf(repository),
    check_run_id: annotatedAs,
    per_page: 100,
  });
  // A linter's warnings can fill the first pages.
  let count = 0;
  for await (const { data } of pages) {
    const failures = data.filter(({ annotation_level: level }) => level === "failure");
    if (failures.length > 0 || ++count === MAX_ANNOTATION_PAGES) return failures;
  }
  return [];
}
