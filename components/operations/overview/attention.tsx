import { CircleAlert, CircleCheck, Inbox, TriangleAlert } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import { isRemote } from "@/components/api/instance";
import { useSession } from "@/components/shared/session";
import { LinkButton } from "@/components/ui/button";
import { Pending, Section } from "@/components/ui/page";
import { approvalRows, attentionRows, budgetRows } from "./attention-rows";

const ICONS = {
  accent: <Inbox className="text-accent" />,
  warn: <TriangleAlert className="text-warn" />,
  bad: <CircleAlert className="text-bad" />,
};

/** It says that all is well only once every question has been answered. */
export function Attention() {
  const { lacks } = useSession();
  const live = true;
  const approvals = useApi("GET /approvals/count", {}, { enabled: !lacks("approvals:read"), live });
  const budgets = useApi("GET /v1/billing/budgets", {}, { enabled: !lacks("billing:read") });
  const others = useApi("GET /v1/org/attention", {}, { enabled: !lacks("org:read") && !isRemote(), live });
  const questions = [approvals, budgets, others].filter(({ isEnabled }) => isEnabled);
  if (questions.length === 0) return null;

  const error = questions.find((question) => question.error)?.error;
  const isKnown = questions.every(({ isSuccess }) => isSuccess);
  const rows = [
    ...approvalRows(approvals.isEnabled ? (approvals.data?.count ?? 0) : 0),
    ...(others.data?.data.flatMap(attentionRows) ?? []),
    ...budgetRows(budgets.isEnabled ? (budgets.data?.data ?? []) : []),
  ];
  return (
    <Section title="Needs attention">
      {(Boolean(error) || (!isKnown && rows.length === 0)) && <Pending error={error} />}
      {isKnown && rows.length === 0 && (
        <p className="panel flex items-center gap-3 px-4 py-3 text-muted">
          <CircleCheck className="text-good" /> Nothing that you can see is waiting or failing.
        </p>
      )}
      {rows.length > 0 && (
        <ul aria-label="Needs attention" className="panel divide-y">
          {rows.map(({ tone, text, detail, action, href }, index) => (
            <li key={`${index} ${href}`} className="flex items-center gap-3 px-4 py-2">
              {ICONS[tone]}
              <div className="min-w-0 flex-1 wrap-anywhere">
                <p className="font-medium">{text}</p>
                {detail && <p className="line-clamp-2 text-xs text-muted">{detail}</p>}
              </div>
              <LinkButton href={href}>{action}</LinkButton>
            </li>
          ))}
        </ul>
      )}
    </Section>
  );
}
