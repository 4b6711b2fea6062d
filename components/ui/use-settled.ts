import { useEffect, useState } from "react";

const SETTLE_MS = 250;

/** The text as it was when typing last paused. */
export function useSettled(text: string, pauseMs = SETTLE_MS): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), pauseMs);
    return () => clearTimeout(timer);
  }, [text, pauseMs]);
  return settled;
}
