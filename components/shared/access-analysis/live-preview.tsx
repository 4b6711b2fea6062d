import { keepPreviousData, useQuery } from "@tanstack/react-query";
import clsx from "clsx";
import { call, type Args } from "@/components/api/client";
import { Notice } from "@/components/ui/badge";
import { useSettled } from "@/components/ui/use-settled";
import { useSession } from "../session";
import { PreviewResult } from "./preview-result";

export type Change = NonNullable<Args<"POST /v1/access/preview">["body"]>;

/** What a change of access would break, for a form to pin above its buttons. A narrow form has room for a tall one. */
export function LivePreview({ change, isTall }: { change: Change; isTall?: boolean }) {
  const unseen = useSession().lacks("admin:audit");
  const latest = JSON.stringify(change);
  const settled = useSettled(latest);
  const { data, error, isPending, isPlaceholderData } = useQuery({
    queryKey: ["preview", settled],
    queryFn: () => call("POST /v1/access/preview", { body: JSON.parse(settled) as Change }),
    placeholderData: keepPreviousData,
    enabled: !unseen,
    // An answer from an earlier edit would be shown as if it were today's.
    gcTime: 0,
  });
  if (unseen) {
    return (
      <p className="border-t px-5 py-2 text-xs text-muted">
        You can save this, but not preview what it would break. {unseen}
      </p>
    );
  }

  const isBehind = latest !== settled || isPending || isPlaceholderData;
  return (
    // Its height is fixed, or each answer would move the controls from under the pointer.
    <section
      aria-label="Preview"
      aria-busy={isBehind}
      tabIndex={0}
      className={clsx(
        "grid shrink-0 grid-cols-1 content-start gap-1.5 overflow-y-auto border-t bg-canvas px-5 py-2.5 -outline-offset-2",
        isTall ? "h-[min(16rem,30dvh)]" : "h-[min(10.5rem,25dvh)]",
      )}
    >
      <p className="text-xs font-medium text-muted">
        {isBehind
          ? "Replaying recent requests against this change…"
          : "This organization's recent requests, replayed against this change"}
      </p>
      <div className={isBehind ? "opacity-40" : undefined}>
        {error ? <Notice>There is no preview. {error.message}</Notice> : data && <PreviewResult preview={data.data} />}
      </div>
    </section>
  );
}
