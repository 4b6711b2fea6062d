/** Text that may be long, as it was written. With none, it shows nothing. */
export function Excerpt({ label, text }: { label: string; text: string | null | undefined }) {
  if (text === null || text === undefined) return null;
  return (
    <div>
      <p className="text-xs text-muted">{label}</p>
      <pre tabIndex={0} className="max-h-48 overflow-y-auto wrap-anywhere whitespace-pre-wrap">
        {text}
      </pre>
    </div>
  );
}
