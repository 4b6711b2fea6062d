"use client";

import { FlaskConical } from "lucide-react";
import { TargetFilter, TargetLink } from "@/components/agents/chat/target-controls";
import { useNumberedPages } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { fieldOf, readTarget, targetIn } from "@/components/shared/target";
import { AddButton } from "@/components/ui/button";
import { Empty, Page } from "@/components/ui/page";
import { PageFilter } from "@/components/ui/search";
import { Stacked, StackedLink, Table } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { EvalDialog } from "./eval-dialog";
import { EVAL_TITLES, gapsOf, readEvalType, SCALES, scoreOf, titleOf } from "./eval-types";
import { TrendSection } from "./trend-section";

export function EvalsPage() {
  const { lacks } = useSession();
  const target = readTarget(useUrlState("of")[0]);
  const type = readEvalType(useUrlState("type")[0]);
  const adding = useUrlDialog("eval");
  const evals = useNumberedPages(
    "GET /eval-runs",
    { ...fieldOf(target), eval_types: type },
    ({ id }) => id,
    (rows) => rows.some(({ status }) => status === "running"),
  );
  return (
    <Page
      title="Evals"
      description="Tests of how well an agent, a team or a workflow answers, to run again after each change."
      actions={
        <AddButton blocked={lacks("evals:write")} onClick={adding.open}>
          New eval
        </AddButton>
      }
    >
      <div className="flex flex-wrap items-center gap-2">
        <TargetFilter />
        <PageFilter name="type" label="Type" options={{ "": "Any type", ...EVAL_TITLES }} />
        {!(target && type) && Boolean(evals.rows?.length) && (
          <p className="text-xs text-muted">Choose both to see a trend.</p>
        )}
      </div>
      {target && type && <TrendSection target={target} type={type} />}
      <Table
        {...evals}
        label="Evals"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={FlaskConical} title={(target ?? type) ? "No eval fits these filters" : "No evals yet"}>
            An eval sends a message, and checks the answer, the tools that were called or the time that it took.
          </Empty>
        }
        columns={{
          Eval: (run) => (
            <StackedLink href={`/console/evals/${run.id}`} under={EVAL_TITLES[run.eval_type]}>
              {titleOf(run)}
            </StackedLink>
          ),
          Of: (run) => <TargetLink target={targetIn(run)} />,
          Model: ({ model_id: model }) => <code>{model}</code>,
          Result: (run) => (
            <Stacked under={[SCALES[run.eval_type].title, gapsOf(run)].filter(Boolean).join(", ")}>
              {scoreOf(run)}
            </Stacked>
          ),
          Ran: ({ created_at: at }) => <Time at={at} />,
        }}
      />
      {adding.isOpen && <EvalDialog onClose={adding.close} />}
    </Page>
  );
}
