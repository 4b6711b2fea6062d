import { Check, Copy } from "lucide-react";
import { useRef, useState } from "react";
import { toast } from "sonner";
import { Button } from "./button";

/** Text to take away, such as a secret or a command. */
export function Copyable({ label, text }: { label: string; text: string }) {
  const shown = useRef<HTMLPreElement>(null);
  const [copied, setCopied] = useState(false);

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      // Browsers offer no clipboard to a page that is served over plain HTTP.
      if (shown.current) getSelection()?.selectAllChildren(shown.current);
      toast("The text is selected: copy it with the keyboard.");
    }
  }

  return (
    <div role="group" aria-label={label} className="flex items-start gap-2 rounded-md border bg-canvas p-1 pl-3">
      <pre ref={shown} className="min-w-0 flex-1 py-1.75 wrap-anywhere whitespace-pre-wrap">
        {text}
      </pre>
      <Button variant="quiet" className="relative" onClick={() => void copy()} onBlur={() => setCopied(false)}>
        {copied ? <Check className="text-good" /> : <Copy />}
        <span aria-live="polite" className="max-sm:sr-only">
          {copied ? "Copied" : "Copy"}
        </span>
      </Button>
    </div>
  );
}
