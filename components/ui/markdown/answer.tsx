import { RawText } from "../raw-text";
import { Markdown } from "./markdown";

/** A model's answer on a page that examines it, where its exact text matters too. */
export function Answer({ label, text }: { label: string; text: string }) {
  return (
    <div className="grid grid-cols-1 gap-1">
      <p className="text-xs text-muted">{label}</p>
      <div tabIndex={0} className="max-h-96 overflow-y-auto">
        <Markdown text={text} />
      </div>
      <RawText title="Raw text" text={text} />
    </div>
  );
}
