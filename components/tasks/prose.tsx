/** What a person or an agent wrote, with its line breaks and no markup. With none, it shows nothing. */
export function Prose({ label, text }: { label?: string; text: string | null }) {
  if (!text) return null;
  return (
    <div className="min-w-0">
      {label && <p className="text-xs text-muted">{label}</p>}
      <p className="wrap-anywhere whitespace-pre-wrap">{text}</p>
    </div>
  );
}
