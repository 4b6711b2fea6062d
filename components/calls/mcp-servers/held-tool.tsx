import { useQueryClient } from "@tanstack/react-query";
import { Minus, Plus } from "lucide-react";
import { useState } from "react";
import { toast } from "sonner";
import { ToolState } from "@/components/agents/tool-access/tool-state";
import { call } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Literal } from "@/components/ui/literal";
import { differenceOf } from "./difference";
import type { Server } from "./health";

const EFFECTS: Partial<Record<string, string>> = {
  new: "Once accepted, agents whose grants cover its name can call it.",
  changed: "Once accepted, agents are given the new definition and can call it again.",
  removed: "Accepting takes it off Ambit's list. Grants that name it stay as they are.",
};

const SIDES = {
  before: { icon: Minus, words: "Accepted", look: "bg-bad-soft text-bad" },
  after: { icon: Plus, words: "Offered", look: "bg-good-soft text-good" },
};

function Side({ side, text }: { side: keyof typeof SIDES; text: string | undefined }) {
  const { icon: Icon, words, look } = SIDES[side];
  if (text === undefined) return null;
  return (
    <dd className={`flex gap-x-2 rounded px-2 py-1 max-sm:flex-col ${look}`}>
      <span className="flex h-4.5 w-20 shrink-0 items-center gap-1 text-xs font-medium">
        <Icon className="size-3" /> {words}
      </span>
      <code className="min-w-0 wrap-anywhere whitespace-pre-wrap">
        <Literal text={text} />
      </code>
    </dd>
  );
}

interface Props {
  server: string;
  tool: Server["tools"][number];
  /** The cards have just moved, so a press may be meant for another. */
  isMoving: boolean;
}

export function HeldTool({ server, tool, isMoving }: Props) {
  // What is being read stays on screen when the server offers something else.
  const [shown, show] = useState(tool);
  const { name, state, digest, difference } = shown;
  const isOutdated = tool.digest !== digest;
  const blocked =
    useSession().lacksOwn("admin:config") ??
    (isOutdated ? "Read the new difference first." : isMoving ? "The list has just changed." : undefined);
  const queries = useQueryClient();
  const acceptance = useAction({
    mutationFn: () =>
      call("POST /admin/mcp/servers/:name/accept", { params: { name: server }, body: { tools: [{ name, digest }] } }),
    onSuccess: () => toast(`Accepted ${name}.`),
    // It may have changed again, and then the new difference has to be read.
    onError: () => void queries.invalidateQueries(),
  });

  return (
    <article aria-label={name} className="panel grid grid-cols-1 gap-3 p-4">
      <h3 className="flex flex-wrap items-center gap-2">
        <code className="font-semibold wrap-anywhere">{name}</code> <ToolState state={state} />
      </h3>
      {isOutdated && (
        <div className="flex flex-wrap items-center gap-2">
          <Notice tone="warn">The server has changed this tool again.</Notice>
          <Button onClick={() => show(tool)}>Show the new difference</Button>
        </div>
      )}
      <dl className="grid grid-cols-1 gap-2">
        {differenceOf(difference?.accepted ?? null, difference?.offered ?? null).map(({ path, before, after }) => (
          <div key={path} className="grid grid-cols-1 gap-0.5">
            <dt className="font-mono text-xs wrap-anywhere text-muted">
              <Literal text={path} />
            </dt>
            <Side side="before" text={before} />
            <Side side="after" text={after} />
          </div>
        ))}
      </dl>
      {acceptance.error && <Notice tone="bad">{acceptance.error.message}</Notice>}
      <div className="flex items-center justify-between gap-4">
        <p className="text-xs text-muted">{EFFECTS[state]}</p>
        <Button
          blocked={blocked}
          variant="primary"
          aria-busy={acceptance.isPending}
          onClick={() => acceptance.mutate()}
        >
          Accept
        </Button>
      </div>
    </article>
  );
}
