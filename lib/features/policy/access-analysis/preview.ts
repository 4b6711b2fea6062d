import type { z } from "zod";
import { openApiPath } from "@/lib/http/openapi";
import type { Services } from "@/lib/http/route";
import { explain, type Decision } from "@/lib/scopes/decide";
import { firstRefusal, signatureOf } from "./ask";
import type { Directory } from "./directory";
import { readHistory, type History, type Kind } from "./history";
import { Holders, type Holder } from "./holders";
import { newlyPossible } from "./newly-possible";
import type { Preview } from "./schemas";
import { eachInTurns } from "./turns";

type Preview = z.input<typeof Preview>;
type Difference = Preview["refused"];

const MAX_ROWS = 200;

/** Requests whose verdict turns, by caller, route and scope. */
class Turned {
  readonly #rows = new Map<string, Difference["rows"][number]>();

  add({ subject }: Holder, { route, count, lastAt }: Kind, refusal: Pick<Decision, "need"> & { reason: string }): void {
    const key = JSON.stringify([subject.id, route, refusal.need.text]);
    const row = this.#rows.get(key) ?? {
      subject,
      route: openApiPath(route),
      scope: refusal.need.text,
      reason: refusal.reason,
      count: 0,
      lastAt,
    };
    this.#rows.set(key, { ...row, count: row.count + count, lastAt: lastAt > row.lastAt ? lastAt : row.lastAt });
  }

  sum(): Difference {
    const rows = [...this.#rows.values()].sort((a, b) => b.count - a.count);
    return {
      requests: rows.reduce((sum, { count }) => sum + count, 0),
      kinds: rows.length,
      rows: rows.slice(0, MAX_ROWS),
    };
  }
}

export async function previewChange(
  services: Pick<Services, "platform" | "guard">,
  before: Directory,
  after: Directory,
): Promise<Preview> {
  return replay(await readHistory(services, before), before, after);
}

/** Asks each recorded question of both directories. What was answered at the time does not count, since rights have moved on. */
export async function replay({ kinds, isComplete }: History, before: Directory, after: Directory): Promise<Preview> {
  const [today, then] = [new Holders(before, true), new Holders(after, true)];
  const signatures = new WeakMap<Holder, string>();
  const signature = (holder: Holder | undefined) => {
    if (holder && !signatures.has(holder)) signatures.set(holder, signatureOf(holder));
    return holder && signatures.get(holder);
  };
  const agentIn = (holders: Holders, name: string) =>
    holders.find({ type: "agent", id: holders.agentNamed(name)?.id ?? "" });
  const [refused, allowed] = [new Turned(), new Turned()];
  let replayed = 0;

  await eachInTurns(kinds, (kind) => {
    const { actor, questions, refusedBy, count } = kind;
    // No change in Ambit lets in what a token's own scopes refused.
    if (refusedBy === "token") return;
    const [was, will] = [today.findRecorded(actor), then.findRecorded(actor)];
    if (!was || was.isGone) return;
    const isTouched =
      signature(was) !== signature(will) ||
      questions.some(
        ({ agent }) => agent !== undefined && signature(agentIn(today, agent)) !== signature(agentIn(then, agent)),
      );
    if (!isTouched) return;
    replayed += count;
    const refusedToday = firstRefusal(today, was, questions);
    const refusedThen = will && firstRefusal(then, will, questions);
    const [first] = questions;
    if (!will && !refusedToday && first)
      refused.add(was, kind, { need: first.need, reason: "The caller would be deleted." });
    else if (refusedThen && !refusedToday) refused.add(was, kind, { ...refusedThen, reason: explain(refusedThen) });
    else if (will && refusedToday && !refusedThen)
      allowed.add(was, kind, { ...refusedToday, reason: explain(refusedToday) });
  });
  return {
    since: before.since,
    replayed,
    isComplete,
    refused: refused.sum(),
    allowed: allowed.sum(),
    newlyPossible: await newlyPossible(today, then),
  };
}
