"use client";

import { useParams, useRouter } from "next/navigation";
import { useState } from "react";
import { TargetLink } from "@/components/agents/chat/target-controls";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { EVAL } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { targetIn } from "@/components/shared/target";
import { ArgumentsExcerpt } from "@/components/ui/arguments/arguments";
import { Notice } from "@/components/ui/badge";
import { Button, LinkButton } from "@/components/ui/button";
import { ConfirmButton, FormDialog } from "@/components/ui/dialog";
import { Editor } from "@/components/ui/editing/editor";
import { Excerpt } from "@/components/ui/excerpt";
import { TextField } from "@/components/ui/form";
import { Facts, Page, Pending, Section } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { EvalResults } from "./eval-results";
import { EVAL_TITLES, gapsOf, SCALES, scoreOf, titleOf, type Eval } from "./eval-types";
import { TrendSection } from "./trend-section";

const BACK = { href: "/console/evals", label: "Evals" } as const;

const ASKED = {
  input: "Message",
  expected_output: "Expected answer",
  criteria: "Criteria",
  threshold: "Lowest score to pass",
  expected_tool_calls: "Expected tools",
  expected_tool_call_arguments: "Expected arguments",
  additional_guidelines: "Guidelines",
  additional_context: "Context",
  judge_model: "Judged by",
};

function textOf(value: unknown): string | undefined {
  if (value === null || value === undefined) return undefined;
  if (Array.isArray(value)) return value.join(", ") || "None";
  const text = typeof value === "string" ? value : JSON.stringify(value, null, 2);
  return text === "{}" ? undefined : text;
}

export function EvalPage() {
  const router = useRouter();
  const { lacks } = useSession();
  const params = useParams<{ id: string }>();
  const [hasEnded, setHasEnded] = useState(false);
  const { data, error } = useApi("GET /eval-runs/:id", { params }, { live: !hasEnded });
  if (data && data.status !== "running" && !hasEnded) setHasEnded(true);
  const renaming = useUrlDialog("rename");
  const run: Eval | undefined = data;
  if (!run)
    return (
      <Page title="Eval" back={BACK}>
        <Pending error={error} />
      </Page>
    );

  const target = targetIn(run);
  const asked: Record<string, unknown> = { ...run.eval_input, judge_model: run.eval_data.judge_model };
  return (
    <Page
      title={titleOf(run)}
      back={BACK}
      actions={
        <>
          <ConfirmButton
            blocked={lacks("evals:delete")}
            title={`Delete the eval “${titleOf(run)}”?`}
            consequence={`${run.status === "running" ? "It stops after the iteration that is under way." : "Its result leaves the trend."} The session that holds its runs stays.`}
            action="Delete eval"
            onConfirm={async () => {
              await call("DELETE /eval-runs", { body: { eval_run_ids: [run.id] } });
              router.push(BACK.href);
            }}
          >
            Delete
          </ConfirmButton>
          <Button blocked={lacks("evals:write")} onClick={renaming.open}>
            Rename
          </Button>
          {run.session_id && (
            <LinkButton
              href={`/console/sessions/${encodeURIComponent(run.session_id)}`}
              blocked={lacks("sessions:read")}
            >
              Open session
            </LinkButton>
          )}
        </>
      }
    >
      {run.error && <Notice tone="bad">{run.error}</Notice>}
      {run.status === "completed" && gapsOf(run) && (
        <Notice tone="warn">
          Not every iteration has a result: {gapsOf(run)}. An unmarked one counts toward no figure. A failed run counts
          against a pass rate, and toward no mean.
        </Notice>
      )}
      <Facts
        facts={{
          [SCALES[run.eval_type].title]: <span className="text-xl font-semibold tabular-nums">{scoreOf(run)}</span>,
          Type: EVAL_TITLES[run.eval_type],
          Of: <TargetLink target={target} />,
          Model: <code>{run.model_id ?? "None"}</code>,
          Ran: <Time at={run.created_at} />,
        }}
      />
      <Section title="Test">
        <div className="panel grid grid-cols-1 gap-x-6 gap-y-4 p-4 md:grid-cols-2">
          {Object.entries(ASKED).map(([key, label]) => {
            const text = textOf(asked[key]);
            return key === "expected_tool_call_arguments" && text ? (
              <ArgumentsExcerpt key={key} label={label} json={text} />
            ) : (
              <Excerpt key={key} label={label} text={text} />
            );
          })}
        </div>
      </Section>
      <EvalResults run={run} />
      {target && <TrendSection target={target} type={run.eval_type} />}
      {renaming.isOpen && (
        <Editor of={EVAL} params={params} onClose={renaming.close}>
          {(editing) => (
            <FormDialog
              title="Rename the eval"
              description="The list of evals shows this name."
              submit="Rename"
              onSubmit={({ text }) =>
                editing.write("PATCH /eval-runs/:id", { params, body: { name: text("name") } }).then(renaming.close)
              }
              onClose={renaming.close}
            >
              <TextField name="name" label="Name" required defaultValue={titleOf(editing.saved)} />
            </FormDialog>
          )}
        </Editor>
      )}
    </Page>
  );
}
