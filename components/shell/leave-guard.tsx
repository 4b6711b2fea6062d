import { AlertDialog } from "radix-ui";
import { useEffect, useState } from "react";
import { isLoadingPage } from "@/components/api/load-page";
import { Button } from "@/components/ui/button";
import {
  askToLeave,
  closeQuestion,
  lossIn,
  PAGE,
  useLossIn,
  useQuestion,
  type Loss,
  type Question,
} from "@/components/ui/unsaved";

const WORDS: Record<Loss, { title: string; description: string; stay: string; leave: string }> = {
  input: {
    title: "Discard your changes?",
    description: "What you entered here has not been saved.",
    stay: "Keep editing",
    leave: "Discard changes",
  },
  request: {
    title: "Leave before the server answers?",
    description: "The request has been sent, and leaving does not stop it. You would not see how it ends.",
    stay: "Stay",
    leave: "Leave",
  },
  unanswered: {
    title: "It may have been done",
    description:
      "The server's answer was lost. Stay and send it again to find out. That does not act twice, and shows any secret that was made.",
    stay: "Stay",
    leave: "Leave without knowing",
  },
  secret: {
    title: "Have you copied the secret?",
    description: "Ambit cannot show it again.",
    stay: "Stay",
    leave: "Leave",
  },
};

/** Set while a click or a step back that the person has agreed to is made again. */
let isAgreed = false;

function opensAnotherPageHere(link: HTMLAnchorElement, event: MouseEvent): boolean {
  if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return false;
  if (link.target === "_blank" || link.hasAttribute("download")) return false;
  // The browser asks about another site.
  return link.origin === location.origin && link.pathname + link.search !== location.pathname + location.search;
}

function onClick(event: MouseEvent): void {
  const link = event.target instanceof Element ? event.target.closest("a") : null;
  if (isAgreed || !link || !opensAnotherPageHere(link, event) || !lossIn(PAGE)) return;
  event.preventDefault();
  event.stopPropagation();
  askToLeave(PAGE, () => {
    isAgreed = true;
    link.click();
    isAgreed = false;
  });
}

function onBackOrForward(event: NavigateEvent): void {
  const staysInConsole = event.navigationType === "traverse" && event.destination.sameDocument;
  if (!staysInConsole || !event.cancelable || event.hashChange || event.info === "agreed" || !lossIn(PAGE)) return;
  event.preventDefault();
  const { key } = event.destination;
  askToLeave(PAGE, () => navigation.traverseTo(key, { info: "agreed" }));
}

function onUnload(event: Event): void {
  if (lossIn(PAGE) && !isLoadingPage()) event.preventDefault();
}

/** Asks before a link, the browser's buttons or any other way of leaving would lose something. */
export function LeaveGuard() {
  const question = useQuestion();
  useEffect(() => {
    const listening = new AbortController();
    const { signal } = listening;
    document.addEventListener("click", onClick, { capture: true, signal });
    addEventListener("beforeunload", onUnload, { signal });
    // Only the Navigation API can stop a step back, and older browsers lack it.
    if ("navigation" in window) navigation.addEventListener("navigate", onBackOrForward, { signal });
    return () => listening.abort();
  }, []);
  return question && <LeaveQuestion {...question} />;
}

function LeaveQuestion({ region, leave }: Question) {
  const [opener] = useState(() => document.activeElement);
  const loss = useLossIn(region);

  // The request that was under way has succeeded, so nothing is left to ask.
  useEffect(() => {
    if (loss) return;
    closeQuestion();
    leave();
  }, [loss, leave]);
  if (!loss) return null;

  const words = WORDS[loss];
  return (
    <AlertDialog.Root open onOpenChange={closeQuestion}>
      <AlertDialog.Portal>
        <AlertDialog.Overlay className="fixed inset-0 z-50 bg-scrim" />
        <AlertDialog.Content
          onCloseAutoFocus={() => {
            if (opener instanceof HTMLElement) opener.focus();
          }}
          className="panel fixed top-1/2 left-1/2 z-50 w-[calc(100vw-2rem)] max-w-sm -translate-1/2 border-edge p-5 shadow-2xl outline-none"
        >
          <AlertDialog.Title className="text-base font-semibold">{words.title}</AlertDialog.Title>
          <AlertDialog.Description className="text-muted">{words.description}</AlertDialog.Description>
          <div className="mt-4 flex justify-end gap-2">
            <AlertDialog.Cancel asChild>
              <Button>{words.stay}</Button>
            </AlertDialog.Cancel>
            <AlertDialog.Action asChild>
              <Button variant="danger" onClick={leave}>
                {words.leave}
              </Button>
            </AlertDialog.Action>
          </div>
        </AlertDialog.Content>
      </AlertDialog.Portal>
    </AlertDialog.Root>
  );
}
