import { useSyncExternalStore } from "react";

function onHashChange(notify: () => void): () => void {
  addEventListener("hashchange", notify);
  return () => removeEventListener("hashchange", notify);
}

/** The token in a set-up or invitation link. It is `undefined` until the page runs in a browser. */
export function useLinkToken(): string | undefined {
  return useSyncExternalStore(
    onHashChange,
    () => new URLSearchParams(location.hash.slice(1)).get("token") ?? "",
    () => undefined,
  );
}
