import { OutsideLink } from "@/components/ui/outside-link";
import { Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { Prose } from "./prose";
import type { Task } from "./task";
import { WordBadge } from "./word-badge";

export function SubmissionSection({ task: { submission, prNumber } }: { task: Task }) {
  if (!submission) return null;
  const { summary, notes, artifacts, checks, pull, acceptedAt } = submission;
  return (
    <Section
      title="Submitted work"
      description={
        <>
          Handed in <Time at={acceptedAt} />
        </>
      }
    >
      <div className="panel grid grid-cols-1 gap-3 p-4 wrap-anywhere">
        <Prose text={summary} />
        <Prose label="Notes" text={notes} />
        {pull && (
          <p>
            <OutsideLink href={pull.url}>Pull request #{prNumber}</OutsideLink> from <code>{pull.head}</code> into{" "}
            <code>{pull.base}</code>
          </p>
        )}
        {artifacts
          .filter(({ url }) => url !== pull?.url)
          .map(({ url }, index) => (
            <p key={index}>
              <OutsideLink href={url}>{url}</OutsideLink>
            </p>
          ))}
        {checks.length > 0 && (
          <div className="grid gap-1">
            <p className="text-xs text-muted">Checks that the agent says it ran</p>
            {checks.map(({ name, status }, index) => (
              <p key={index}>
                <WordBadge word={status} /> {name}
              </p>
            ))}
          </div>
        )}
      </div>
    </Section>
  );
}
