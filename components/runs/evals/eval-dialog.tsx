import { useRouter } from "next/navigation";
import { useState } from "react";
import { toast } from "sonner";
import { TargetField } from "@/components/agents/chat/target-controls";
import { call } from "@/components/api/client";
import { isRemote } from "@/components/api/instance";
import { useSession } from "@/components/shared/session";
import { fieldOf, readTarget } from "@/components/shared/target";
import { FormDialog } from "@/components/ui/dialog";
import { Fold } from "@/components/ui/fold";
import { AreaField, SelectField, TextField, type Values } from "@/components/ui/form";
import { Segments } from "@/components/ui/segments";
import { useUrlState } from "@/components/ui/use-url-state";
import { EVAL_TITLES, readEvalType, titleOf, type EvalType } from "./eval-types";
import { ToolCallFields, toolCallsOf } from "./tool-call-fields";

const PURPOSES: Record<EvalType, string> = {
  accuracy: "A model scores the answer from 1 to 10 against the one that you expect.",
  agent_as_judge: "A model judges the answer by criteria that you write.",
  performance: "Measures how long a run takes, and the memory that it uses.",
  reliability: "Checks that it calls the tools that you expect, and no others.",
};

export function EvalDialog({ onClose }: { onClose: () => void }) {
  const router = useRouter();
  const { lacks } = useSession();
  const [type, setType] = useState(readEvalType(useUrlState("type")[0]) ?? "accuracy");
  const [chosen, choose] = useState(useUrlState("of")[0]);
  const [scoring, setScoring] = useState<"binary" | "numeric">("binary");
  const [isRunning, setIsRunning] = useState(false);
  const target = readTarget(chosen);
  const isJudged = type === "accuracy" || type === "agent_as_judge";

  async function run(values: Values) {
    const { text, optional, number } = values;
    const startedAt = location.href;
    const body = {
      ...fieldOf(target),
      ...(type === "reliability" && toolCallsOf(values)),
      ...(type === "agent_as_judge" && { criteria: text("criteria"), scoring_strategy: scoring }),
      eval_type: type,
      input: text("input"),
      name: optional("name"),
      num_iterations: number("num_iterations") ?? undefined,
      warmup_runs: number("warmup_runs") ?? undefined,
      expected_output: optional("expected_output"),
      threshold: number("threshold") ?? undefined,
      additional_guidelines: optional("additional_guidelines"),
      additional_context: optional("additional_context"),
      judge_model: optional("judge_model"),
      model_id: optional("model_id"),
      model_provider: optional("model_provider"),
    };
    setIsRunning(true);
    // It can take minutes, and whoever has closed the dialog meanwhile is doing something else.
    const result = await call("POST /eval-runs", { body }).catch((error: unknown) => {
      setIsRunning(false);
      if (location.href !== startedAt && error instanceof Error) toast(error.message);
      throw error;
    });
    if (location.href === startedAt) router.replace(`/console/evals/${result.id}`);
    else toast(`“${titleOf(result)}” has finished.`);
  }

  return (
    <FormDialog
      outlives
      title="New eval"
      description="Its runs are real, and call real tools. Once started, it goes on if you close this."
      submit={isRunning ? "Running…" : "Run eval"}
      blocked={target && lacks(`${target.type}s:${target.id}:run`)}
      onSubmit={run}
      onClose={onClose}
    >
      <div className="grid gap-1.5">
        <Segments label="Type" options={EVAL_TITLES} value={type} onChange={setType} />
        <p className="text-xs text-muted">{PURPOSES[type]}</p>
      </div>
      <TargetField value={chosen} onChange={choose} />
      <AreaField name="input" label="Message" rows={2} required />
      {type === "accuracy" && <AreaField name="expected_output" label="Expected answer" rows={2} required />}
      {type === "agent_as_judge" && (
        <>
          <AreaField
            name="criteria"
            label="Criteria"
            rows={2}
            placeholder="It is polite, and names the invoice."
            required
          />
          <div className="grid grid-cols-2 gap-4">
            <SelectField
              name="scoring_strategy"
              label="Verdict"
              options={{ binary: "Pass or fail", numeric: "Score from 1 to 10" }}
              value={scoring}
              onChange={(event) => setScoring(event.target.value as typeof scoring)}
            />
            {scoring === "numeric" && (
              <TextField name="threshold" label="Lowest to pass" type="number" min={1} max={10} defaultValue={7} />
            )}
          </div>
        </>
      )}
      {type === "reliability" && <ToolCallFields target={target} />}
      <div className="grid grid-cols-2 gap-4">
        <TextField name="num_iterations" label="Iterations" type="number" min={1} max={100} defaultValue={1} />
        {type === "performance" && (
          <TextField name="warmup_runs" label="Warm-up runs" type="number" min={0} max={10} defaultValue={0} />
        )}
        <TextField name="name" label="Name" placeholder="Optional" />
      </div>
      {(isJudged || target?.type !== "workflow") && (
        <Fold title={isJudged ? "Models and guidelines" : "Model"}>
          {target?.type !== "workflow" && (
            <div className="grid grid-cols-2 gap-4">
              <TextField
                name="model_provider"
                label={isRemote() ? "Provider to test" : "Backend to test"}
                placeholder="Its own"
                mono
              />
              <TextField name="model_id" label="Model to test" placeholder="Its own" mono />
            </div>
          )}
          {isJudged && (
            <>
              {!isRemote() && (
                <TextField
                  name="judge_model"
                  label="Judge's model"
                  placeholder="The default backend's"
                  hint="A backend, a model, or backend:model."
                  mono
                />
              )}
              <AreaField name="additional_guidelines" label="Guidelines for the judge" rows={2} />
              <AreaField name="additional_context" label="Context for the judge" rows={2} />
            </>
          )}
        </Fold>
      )}
    </FormDialog>
  );
}
