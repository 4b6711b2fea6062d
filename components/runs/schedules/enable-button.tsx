import { toast } from "sonner";
import { call } from "@/components/api/client";
import { useAction } from "@/components/api/use-action";
import { useSession } from "@/components/shared/session";
import { Button, type ButtonProps } from "@/components/ui/button";
import type { Schedule } from "./schedule";

export function EnableButton({
  schedule: { id, enabled },
  variant,
}: { schedule: Schedule } & Pick<ButtonProps, "variant">) {
  const { lacks, lacksOwn } = useSession();
  const toggle = useAction({
    mutationFn: () => call(`POST /schedules/:id/${enabled ? "disable" : "enable"}`, { params: { id } }),
    onError: ({ message }) => toast(message),
  });
  return (
    <Button
      variant={variant}
      blocked={enabled ? lacks("schedules:write") : lacksOwn("schedules:write")}
      aria-busy={toggle.isPending}
      onClick={() => toggle.mutate()}
    >
      {enabled ? "Disable" : "Enable"}
    </Button>
  );
}
