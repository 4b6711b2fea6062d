export function Topics({ topics }: { topics: string[] | null | undefined }) {
  return (
    <div className="flex flex-wrap gap-1 empty:hidden">
      {topics?.map((topic) => (
        <span key={topic} className="rounded bg-raised px-1.5 py-px text-xs text-muted">
          {topic}
        </span>
      ))}
    </div>
  );
}
