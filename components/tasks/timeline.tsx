import { useApi } from "@/components/api/hooks";
import { Pending } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { Prose } from "./prose";
import { WordBadge } from "./word-badge";

export function Timeline({ id }: { id: string }) {
  const { data, error } = useApi("GET /tasks/:id/timeline", { params: { id } }, { live: true });
  if (!data) return <Pending error={error} />;
  return (
    <ol aria-label="Timeline" className="panel divide-y">
      {data.data.toReversed().map(({ version, at, actor, status, summary }) => (
        <li key={version} className="grid grid-cols-1 gap-1 px-4 py-2.5">
          <Prose text={summary} />
          <p className="text-xs wrap-anywhere text-muted">
            <WordBadge word={status} /> {actor}, <Time at={at} />
          </p>
        </li>
      ))}
    </ol>
  );
}
