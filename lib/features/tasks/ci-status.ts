import { z } from "zod";
import { Actions } from "@/lib/features/shared/agentrail";
import { Time } from "@/lib/http/fields";
import { SECOND } from "@/lib/platform/clock";
import { cutTo } from "@/lib/platform/storable";
import { CHECK_STATUSES, failuresOf, listChecks, overallOf, type Check } from "./github/checks";
import type { TaskPull } from "./pull";

/** AgentRail's limits, which keep the reply small enough for a model to read. */
const LIMITS = { workflows: 20, checks: 50, failureSummaries: 5, flakyHints: 5 };
const MAX_MESSAGE_LENGTH = 300;

const Status = z.enum(CHECK_STATUSES);
const Maybe = z.string().nullable();
const Counts = z.object({
  passed: z.int(),
  failed: z.int(),
  running: z.int(),
  queued: z.int(),
  cancelled: z.int(),
  skipped: z.int(),
});

export const CiStatus = z.object({
  taskId: z.string(),
  submissionId: Maybe,
  headSha: z.string().describe("The commit that this is about, which is the pull request's head now"),
  overallStatus: Status.exclude(["skipped"]).describe("queued while there is no check at all"),
  summary: Counts.extend({ total: z.int() }),
  workflows: z.array(Counts.extend({ name: z.string(), path: Maybe, status: Status, url: Maybe })),
  checks: z
    .array(
      z.object({
        name: z.string(),
        workflow: z.string(),
        status: Status,
        url: Maybe,
        durationSeconds: z.int().nullable(),
        failureCount: z.int(),
      }),
    )
    .describe("The worst first"),
  failureSummaries: z.array(
    z.object({
      checkName: z.string(),
      workflow: z.string(),
      testName: z.string(),
      file: Maybe,
      line: z.int().nullable(),
      message: z.string(),
    }),
  ),
  flakyHints: z.array(z.object({ checkName: z.string(), confidence: z.literal("low"), reason: z.string() })),
  updatedAt: Time.nullable(),
  availableActions: Actions,
});
type CiStatus = z.input<typeof CiStatus>;

const countsOf = (checks: Check[]) =>
  Object.fromEntries(
    CHECK_STATUSES.map((status) => [status, checks.filter((check) => check.status === status).length]),
  ) as z.output<typeof Counts>;

const brief = (text: string) => cutTo(text.replace(/\s+/g, " ").trim(), MAX_MESSAGE_LENGTH);

async function summariesOf({ github, repository }: TaskPull, check: Check): Promise<CiStatus["failureSummaries"]> {
  const place = { checkName: check.name, workflow: check.workflow.name };
  const annotations = await failuresOf(github, repository, check);
  if (annotations.length === 0)
    return [
      {
        ...place,
        testName: check.name,
        file: null,
        line: null,
        message: brief(check.message) || "It failed, and gave no reason.",
      },
    ];
  return annotations.map(({ title, path, start_line: line, message }) => ({
    ...place,
    testName: brief(title ?? "") || check.name,
    file: path,
    line,
    message: brief(message ?? ""),
  }));
}

export async function summarizeCi(
  at: TaskPull,
): Promise<{ ci: Omit<CiStatus, "taskId" | "submissionId" | "availableActions">; truncatedFields: string[] }> {
  const { headSha } = at.pull;
  const checks = (await listChecks(at.github, at.repository, headSha)).checks.sort(
    (one, other) => CHECK_STATUSES.indexOf(one.status) - CHECK_STATUSES.indexOf(other.status),
  );
  const failed = checks.filter(({ status }) => status === "failed");
  const failures = new Map<Check, CiStatus["failureSummaries"]>();
  for (const check of failed.slice(0, LIMITS.failureSummaries)) failures.set(check, await summariesOf(at, check));
  const workflows = [...new Map(checks.map(({ workflow }) => [workflow.name, workflow])).values()];
  const lists = {
    workflows: workflows.map((workflow) => {
      const own = checks.filter((check) => check.workflow.name === workflow.name);
      return { ...workflow, ...countsOf(own), status: own[0]?.status ?? "queued" };
    }),
    checks: checks.map((check) => {
      const seconds = Math.round((Date.parse(check.endedAt ?? "") - Date.parse(check.startedAt ?? "")) / SECOND);
      const failureCount = failures.get(check)?.length ?? Number(check.status === "failed");
      return { ...check, workflow: check.workflow.name, durationSeconds: seconds >= 0 ? seconds : null, failureCount };
    }),
    // The first failure of each check comes before the second of any.
    failureSummaries: [...failures.values()]
      .flatMap((list) => [...list.entries()])
      .sort(([one], [other]) => one - other)
      .map(([, summary]) => summary),
    flakyHints: workflows
      .filter(
        ({ name, attempt }) =>
          attempt > 1 && overallOf(checks.filter(({ workflow }) => workflow.name === name)) === "passed",
      )
      .map(({ name, attempt }) => ({
        checkName: name,
        confidence: "low" as const,
        reason: `It passed on attempt ${attempt} of the same commit.`,
      })),
  };
  const names = Object.keys(LIMITS) as (keyof typeof LIMITS)[];
  const truncatedFields = names.filter(
    (name) => lists[name].length > LIMITS[name] || (name === "failureSummaries" && failed.length > failures.size),
  );
  for (const name of names) lists[name].splice(LIMITS[name]);
  const latest = Math.max(0, ...checks.map(({ endedAt, startedAt }) => Date.parse(endedAt ?? startedAt ?? "") || 0));
  const summary = { ...countsOf(checks), total: checks.length };
  return {
    ci: {
      ...lists,
      headSha,
      summary,
      overallStatus: overallOf(checks),
      updatedAt: latest > 0 ? new Date(latest) : null,
    },
    truncatedFields,
  };
}
