import { Play } from "lucide-react";
import { LinkButton } from "@/components/ui/button";
import { useSession } from "./session";
import { formatTarget, type Target } from "./target";

export function PlaygroundLink({ target, session }: { target: Target; session?: string }) {
  const query = new URLSearchParams({ target: formatTarget(target), ...(session && { session }) });
  return (
    <LinkButton href={`/console/playground?${query}`} blocked={useSession().lacks(`${target.type}s:${target.id}:run`)}>
      <Play /> Open in playground
    </LinkButton>
  );
}
