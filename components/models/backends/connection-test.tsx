import { call } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";

const STEPS = { answer: "a question", tool_call: "a tool call", tool_result: "its result", embed: "embedding" };

export function ConnectionTest({ name }: { name: string }) {
  const { data, error, isPending, mutate } = useAction({
    mutationFn: () => call("POST /admin/llm/:name/test", { params: { name } }),
  });
  const problem = error?.message ?? data?.error;
  return (
    <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
      <Button aria-busy={isPending} onClick={isPending ? undefined : () => mutate()}>
        {isPending ? "Testing…" : "Test"}
      </Button>
      <div role="status" className="max-w-64">
        {data?.ok && (
          <Badge tone={data.warnings.length > 0 ? "warn" : "good"}>
            Answered in {data.latency_ms.toLocaleString()} ms
          </Badge>
        )}
        {data && data.passed_steps.length > 0 && (
          <p className="text-xs text-muted">Passed: {data.passed_steps.map((step) => STEPS[step]).join(", ")}.</p>
        )}
        {data?.warnings.map((warning) => (
          <p key={warning} className="text-xs text-warn">
            {warning}
          </p>
        ))}
        {problem && <p className="text-xs wrap-anywhere text-bad">{problem}</p>}
      </div>
    </div>
  );
}
