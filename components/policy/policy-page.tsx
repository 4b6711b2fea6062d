"use client";

import { Download, FileCode, Pencil } from "lucide-react";
import { useState } from "react";
import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { Empty, Page } from "@/components/ui/page";
import { PlanResult, type Planned } from "./plan-result";
import { PolicyForm, type Draft } from "./policy-form";

function save(yaml: string) {
  const href = URL.createObjectURL(new Blob([yaml], { type: "application/yaml" }));
  Object.assign(document.createElement("a"), { href, download: "ambit-policy.yaml" }).click();
  URL.revokeObjectURL(href);
}

export function PolicyPage() {
  const { lacks } = useSession();
  const [draft, setDraft] = useState<Draft>({ yaml: "", prune: false });
  const [planned, setPlanned] = useState<Planned>();
  const exporting = useAction({
    mutationFn: async (take: (yaml: string) => void) => take((await call("GET /v1/policy")).data.yaml),
    onError: ({ message }) => toast(message),
  });
  const blocked = lacks("agent:manage") ?? lacks("org:roles:read");

  async function plan() {
    setPlanned(undefined);
    setPlanned({ draft, plan: (await call("POST /v1/policy/plan", { body: draft })).data });
  }

  return (
    <Page
      title="Policy file"
      description="Roles, agents, ceilings, rules and mappings as one YAML file, with no secrets. Keep it in version control, and review access like code."
      actions={
        <Button blocked={blocked} aria-busy={exporting.isPending} onClick={() => exporting.mutate(save)}>
          <Download /> Download
        </Button>
      }
    >
      <PolicyForm draft={draft} onChange={setDraft} onPlan={plan}>
        <Button
          blocked={blocked ?? (draft.yaml.trim() ? "Empty the box first, so that nothing in it is lost." : undefined)}
          onClick={() => exporting.mutate((yaml) => setDraft({ ...draft, yaml }))}
        >
          <Pencil /> Start from the current policy
        </Button>
      </PolicyForm>
      {/* A plan is only ever shown, and applied, with the very text that it was made from. */}
      {planned?.draft === draft ? (
        <PlanResult {...planned} onApplied={() => setPlanned(undefined)} />
      ) : (
        <Empty icon={FileCode} title="Plan first, then apply">
          A plan lists what the file would change, and who would be refused what. Nothing changes until you apply it.
        </Empty>
      )}
    </Page>
  );
}
