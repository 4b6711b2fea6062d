import { useState } from "react";
import type { Approval } from "./approval";

interface Place {
  /** As it last was while it waited. */
  approval: Approval;
  hasLeft: boolean;
}

function withPlacesKept(places: Place[], waiting: Approval[]): Place[] {
  const current = new Map(waiting.map((approval) => [approval.id, approval]));
  const known = new Set(places.map(({ approval }) => approval.id));
  const kept = places.map(({ approval }) => ({
    approval: current.get(approval.id) ?? approval,
    hasLeft: !current.has(approval.id),
  }));
  const arrivals = waiting.filter(({ id }) => !known.has(id)).map((approval) => ({ approval, hasLeft: false }));
  return [...kept, ...arrivals];
}

/**
 * The inbox's cards. One that stops waiting keeps its place, and an arrival goes last, so that no call moves under a
 * finger. They close up only when the person searches or clears them.
 */
export function usePlaces(waiting: Approval[] | undefined, search: string) {
  const [last, setLast] = useState({ waiting, search, places: withPlacesKept([], waiting ?? []) });
  if (last.waiting !== waiting || last.search !== search)
    setLast({ waiting, search, places: withPlacesKept(last.search === search ? last.places : [], waiting ?? []) });
  const clear = () => setLast({ ...last, places: last.places.filter(({ hasLeft }) => !hasLeft) });
  return { places: last.places, clear };
}
