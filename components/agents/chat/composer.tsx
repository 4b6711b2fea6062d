import { ArrowUp, Paperclip, Square, X } from "lucide-react";
import Link from "next/link";
import { useRef, useState } from "react";
import { ApiFailure } from "@/components/api/failure";
import { useAction } from "@/components/api/use-action";
import { useSession } from "@/components/shared/session";
import { Notice } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { useUnsaved } from "@/components/ui/unsaved";
import { isOpen } from "./run";
import type { Conversation } from "./use-conversation";

function Refusal({ error }: { error: Error }) {
  const cannotAdd = useSession().lacksOwn("admin:config");
  const needsBackend = error instanceof ApiFailure && error.status === 409 && error.message.includes("under Backends");
  return (
    <Notice tone="bad">
      {error.message}{" "}
      {needsBackend &&
        (cannotAdd ?? (
          <Link href="/console/backends?dialog=backend" className="font-medium underline">
            Add a backend
          </Link>
        ))}
    </Notice>
  );
}

export function Composer({ conversation, blocked }: { conversation: Conversation; blocked?: string | undefined }) {
  const [message, setMessage] = useState("");
  const [files, setFiles] = useState<File[]>([]);
  const picker = useRef<HTMLInputElement>(null);
  const field = useRef<HTMLTextAreaElement>(null);
  const sending = useAction({
    mutationFn: () => conversation.send(message, files),
    onSuccess() {
      setMessage("");
      setFiles([]);
      field.current?.focus();
    },
  });
  const stopping = useAction({ mutationFn: conversation.stop });
  useUnsaved((message.trim() !== "" || files.length > 0) && "input");
  const open = conversation.runs?.findLast(isOpen);
  const isBusy = conversation.isStreaming || open?.status === "RUNNING";
  const cannotSend = conversation.blocked ?? blocked ?? (isBusy ? "Wait for the answer, or stop the run." : undefined);

  return (
    <form
      className="grid grid-cols-1 gap-2"
      onSubmit={(event) => {
        event.preventDefault();
        if (!cannotSend) sending.mutate();
      }}
    >
      {sending.error && <Refusal error={sending.error} />}
      {stopping.error && <Notice tone="bad">{stopping.error.message}</Notice>}
      <textarea
        ref={field}
        aria-label="Message"
        placeholder="Enter sends, and Shift+Enter adds a line"
        rows={2}
        required
        readOnly={sending.isPending}
        value={message}
        onChange={({ target }) => setMessage(target.value)}
        onKeyDown={(event) => {
          if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing) return;
          event.preventDefault();
          event.currentTarget.form?.requestSubmit();
        }}
        className="control field-sizing-content max-h-48 min-h-14 resize-none py-1.5"
      />
      <div className="flex flex-wrap gap-2">
        <input
          ref={picker}
          type="file"
          multiple
          hidden
          onChange={({ target }) => {
            setFiles([...files, ...(target.files ?? [])]);
            target.value = "";
          }}
        />
        <Button variant="quiet" onClick={() => picker.current?.click()}>
          <Paperclip /> Attach
        </Button>
        {files.map((file, index) => (
          <Button key={index} aria-label={`Remove ${file.name}`} onClick={() => setFiles(files.toSpliced(index, 1))}>
            <span className="max-w-40 truncate">{file.name}</span> <X />
          </Button>
        ))}
        <div className="ml-auto flex gap-2">
          {/* Agno cancels only a run that is under way. */}
          {open && !(open.agno && open.status === "PAUSED") && (
            <Button onClick={() => stopping.mutate(open)}>
              <Square /> Stop
            </Button>
          )}
          <Button type="submit" variant="primary" blocked={cannotSend} aria-busy={sending.isPending}>
            <ArrowUp /> Send
          </Button>
        </div>
      </div>
    </form>
  );
}
