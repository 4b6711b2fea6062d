import { call } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";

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
        {data?.ok && <Badge tone="good">Answered in {data.latency_ms.toLocaleString()} ms</Badge>}
        {problem && <p className="text-xs text-bad">{problem}</p>}
      </div>
    </div>
  );
}
