"use client";

import Link from "next/link";
import { useParams } from "next/navigation";
import { useApi } from "@/components/api/hooks";
import { OutsideLink } from "@/components/ui/outside-link";
import { Facts, Page, Pending, Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { Blocker } from "./blocker";
import { CiSection } from "./ci-section";
import { Prose } from "./prose";
import { ReviewSection } from "./review-section";
import { ShipmentNotice } from "./shipment-notice";
import { SubmissionSection } from "./submission-section";
import type { Task } from "./task";
import { TaskActions } from "./task-actions";
import { Timeline } from "./timeline";
import { WordBadge } from "./word-badge";

const BACK = { href: "/console/tasks", label: "Tasks" } as const;
const NONE = <span className="text-muted">None</span>;

function Brief({ task: { description, acceptanceCriteria: criteria } }: { task: Task }) {
  if (!description && criteria.length === 0) return null;
  return (
    <Section title="Description">
      <div className="panel grid grid-cols-1 gap-3 p-4">
        <Prose text={description} />
        {criteria.length > 0 && (
          <div>
            <p className="text-xs text-muted">Acceptance criteria</p>
            <ul className="list-disc pl-5 wrap-anywhere">
              {criteria.map((criterion, index) => (
                <li key={index}>{criterion}</li>
              ))}
            </ul>
          </div>
        )}
      </div>
    </Section>
  );
}

export function TaskPage() {
  const params = useParams<{ id: string }>();
  const { data, error } = useApi("GET /tasks/:id", { params }, { live: true });
  if (!data)
    return (
      <Page title="Task" back={BACK}>
        <Pending error={error} />
      </Page>
    );

  const task = data.data;
  const { assignee, repository, labels } = task;
  return (
    <Page
      title={
        <>
          {task.title} <WordBadge word={task.status} />
        </>
      }
      description={
        <>
          <OutsideLink href={task.source && task.links.issue}>
            <code>{task.identifier}</code>
          </OutsideLink>{" "}
          changed <Time at={task.updatedAt} />. {task.routingReason?.summary}
        </>
      }
      back={BACK}
      actions={<TaskActions task={task} />}
    >
      <Blocker task={task} />
      <ShipmentNotice task={task} />
      <Facts
        facts={{
          Assignee: assignee.id ? (
            <Link href={`/console/agents/${assignee.id}`} className="link">
              {assignee.name}
            </Link>
          ) : (
            NONE
          ),
          Priority: <WordBadge word={task.priority} />,
          Repository: repository ? <code>{repository}</code> : NONE,
          Labels: labels.join(", ") || NONE,
          Due: <Time at={task.dueAt} otherwise="No date" />,
        }}
      />
      <div className="grid grid-cols-1 items-start gap-6 md:grid-cols-[minmax(0,2fr)_minmax(0,1fr)]">
        <div className="grid grid-cols-1 gap-6">
          <Brief task={task} />
          <SubmissionSection task={task} />
          <CiSection task={task} />
          <ReviewSection task={task} />
        </div>
        <Section title="Timeline">
          <Timeline id={task.id} />
        </Section>
      </div>
    </Page>
  );
}
