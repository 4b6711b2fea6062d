import { createContext, use, useLayoutEffect, useState, useSyncExternalStore, type ReactNode } from "react";

/** What leaving would lose: the outcome of a request, under way or unanswered, a secret that is shown once, or input. The gravest is first. */
const LOSSES = ["request", "unanswered", "secret", "input"] as const;
export type Loss = (typeof LOSSES)[number];

/** A part of the screen that can be left: the page, a dialog, or the content of some tabs. */
export interface Region {
  readonly parent?: Region;
}

export const PAGE: Region = {};

export interface Question {
  region: Region;
  leave: () => void;
}

const CurrentRegion = createContext(PAGE);
const held = new Set<{ region: Region; loss: Loss }>();
const listeners = new Set<() => void>();
let question: Question | undefined;

function subscribe(listener: () => void) {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

function notify(): void {
  for (const listener of listeners) listener();
}

const isWithin = (inner: Region | undefined, outer: Region): boolean =>
  inner !== undefined && (inner === outer || isWithin(inner.parent, outer));

export function lossIn(region: Region): Loss | undefined {
  const inside = [...held].filter((one) => isWithin(one.region, region));
  return LOSSES.find((loss) => inside.some((one) => one.loss === loss));
}

export function useLossIn(region: Region): Loss | undefined {
  const read = () => lossIn(region);
  return useSyncExternalStore(subscribe, read, read);
}

/** A new region inside the current one. Give it to a `RegionProvider`. */
export function useNewRegion(): Region {
  const parent = use(CurrentRegion);
  return useState(() => ({ parent }))[0];
}

export function RegionProvider({ region, children }: { region: Region; children: ReactNode }) {
  return <CurrentRegion value={region}>{children}</CurrentRegion>;
}

/** For as long as there is a loss, leaving any region around the component asks first. A `Form` does this itself. */
export function useUnsaved(loss: Loss | false): void {
  const region = use(CurrentRegion);
  useLayoutEffect(() => {
    if (!loss) return;
    const one = { region, loss };
    held.add(one);
    notify();
    return () => {
      held.delete(one);
      notify();
    };
  }, [region, loss]);
}

/** Leaves at once if nothing would be lost, and otherwise once the person has agreed. */
export function askToLeave(region: Region, leave: () => void): void {
  if (lossIn(region)) {
    question = { region, leave };
    notify();
  } else leave();
}

export function closeQuestion(): void {
  question = undefined;
  notify();
}

export function useQuestion(): Question | undefined {
  const read = () => question;
  return useSyncExternalStore(subscribe, read, read);
}
