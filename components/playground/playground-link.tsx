import { Play } from "lucide-react";
import { spell, type Target } from "../runs/target";
import { useSession } from "../shell/session";
import { LinkButton } from "../ui/button";

export function PlaygroundLink({ target, session }: { target: Target; session?: string }) {
  const query = new URLSearchParams({ target: spell(target), ...(session && { session }) });
  return (
    <LinkButton href={`/console/playground?${query}`} blocked={useSession().lacks(`${target.type}s:${target.id}:run`)}>
      <Play /> Open in playground
    </LinkButton>
  );
}
