import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import type { Target } from "@/components/shared/target";
import { Check, type Values } from "@/components/ui/form";

export async function saveDraft({ type, id }: Target, config: Record<string, unknown>): Promise<void> {
  const { version } = await call("POST /components/:id/configs", {
    params: { id },
    query: { component_type: type },
    body: { config, stage: "draft" },
  });
  toast(`Saved as draft version ${version}. Publish it under Versions.`);
}

export const wantsDraft = ({ text }: Values) => text("draft") === "on";

export function DraftCheck() {
  const blocked = useSession().lacks("components:write");
  return (
    <Check
      name="draft"
      label="Save as a draft"
      hint={
        blocked ??
        "Runs keep the current instructions and model settings until you publish it. What has no versions, such as the name, changes now."
      }
      disabled={blocked !== undefined}
    />
  );
}
