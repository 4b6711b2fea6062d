import { counted, durationOf } from "@/components/ui/amounts";
import { OutsideLink } from "@/components/ui/outside-link";
import { Section } from "@/components/ui/page";
import { NoReport } from "./no-report";
import { Place } from "./place";
import { Prose } from "./prose";
import type { Task } from "./task";
import { usePullReport } from "./use-pull-report";
import { WordBadge } from "./word-badge";

function Checks({ task }: { task: Task }) {
  const { data, ...absence } = usePullReport("GET /tasks/:id/ci-status", task);
  if (!data) return <NoReport {...absence} />;
  const { overallStatus, summary, headSha, checks, failureSummaries, flakyHints } = data.data;
  return (
    <ul className="panel divide-y wrap-anywhere *:px-4 *:py-2.5">
      <li>
        <WordBadge word={overallStatus} />{" "}
        {summary.total === 0
          ? "No check has reported"
          : `${summary.passed} of ${counted(summary.total, "check")} passed`}{" "}
        on <code>{headSha.slice(0, 7)}</code>
        {checks.length < summary.total && `. The worst ${checks.length} are listed.`}
      </li>
      {checks.map(({ name, workflow, status, url, durationSeconds: seconds }, index) => (
        <li key={index} className="grid grid-cols-1 gap-2">
          <div className="flex items-start justify-between gap-3">
            <p>
              <OutsideLink href={url}>{name}</OutsideLink>{" "}
              <span className="ml-1 text-xs text-muted">
                {workflow}
                {seconds !== null && `, ${durationOf(seconds * 1000)}`}
              </span>
            </p>
            <WordBadge word={status} />
          </div>
          {failureSummaries
            .filter((failure) => failure.checkName === name && failure.workflow === workflow)
            .map((failure, at) => (
              <div key={at} className="border-l-2 border-bad pl-3">
                <Prose label={failure.testName === name ? undefined : failure.testName} text={failure.message} />
                <Place {...failure} />
              </div>
            ))}
        </li>
      ))}
      {flakyHints.map(({ checkName, reason }) => (
        <li key={checkName} className="text-muted">
          {checkName} may be flaky. {reason}
        </li>
      ))}
    </ul>
  );
}

export function CiSection({ task }: { task: Task }) {
  return (
    <Section title="CI">
      <Checks task={task} />
    </Section>
  );
}
