import type { z } from "zod";
import { Holders, type Holder } from "@/lib/guard/credentials/holders";
import type { Directory } from "@/lib/guard/directory";
import type { Org } from "@/lib/guard/org";
import { openApiPath } from "@/lib/http/openapi";
import type { Services } from "@/lib/http/route";
import { explain, type Decision } from "@/lib/scopes/decide";
import type { Need } from "@/lib/scopes/need";
import { firstRefusal, signatureOf } from "./ask";
import { readHistory, type History, type RequestGroup } from "./history";
import { loadInventory } from "./inventory";
import { newlyPossible } from "./newly-possible";
import type { Preview } from "./schemas";
import { Shrinking } from "./shrinking";
import { forEachYielding } from "./yielding";

type Preview = z.input<typeof Preview>;
type Difference = Preview["refused"];

const MAX_ROWS = 200;

interface Cause {
  readonly need: Need;
  readonly reason: string;
}

const causeOf = (refusal: Decision): Cause => ({ need: refusal.need, reason: explain(refusal) });

/** The requests that a change would affect in one way, by caller, route and scope. */
class Affected {
  readonly #rows = new Map<string, Difference["rows"][number]>();

  add({ subject }: Holder, { route, count, lastAt }: RequestGroup, { need, reason }: Cause): void {
    const key = JSON.stringify([subject.id, route, need.text]);
    const row = this.#rows.get(key) ?? {
      subject,
      route: openApiPath(route),
      scope: need.text,
      reason,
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
  services: Pick<Services, "guard">,
  org: Org,
  before: Directory,
  after: Directory,
): Promise<Preview> {
  return replay(org, await readHistory(services, org, before), before, after);
}

/**
 * Decides each recorded request before and after the change. Its original verdict is ignored, since rights may have
 * changed since.
 */
export async function replay(
  org: Org,
  { groups, isComplete }: History,
  before: Directory,
  after: Directory,
): Promise<Preview> {
  const [today, then] = [new Holders(before, true), new Holders(after, true)];
  const signatures = new WeakMap<Holder, string>();
  const signature = (holder: Holder | undefined) => {
    if (holder && !signatures.has(holder)) signatures.set(holder, signatureOf(holder));
    return holder && signatures.get(holder);
  };
  const agentIn = (holders: Holders, name: string) =>
    holders.find({ type: "agent", id: holders.agentNamed(name)?.id ?? "" });
  const shrinking = new Shrinking(await loadInventory(org), org.caller.authority, today, then);
  const [refused, allowed, shrunk] = [new Affected(), new Affected(), new Affected()];
  let replayed = 0;

  await forEachYielding(groups, (kind) => {
    const { actor, questions, refusedBy, count } = kind;
    // A request that a token's own scopes refused stays refused, whatever is changed in Ambit.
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
    const [first] = [...questions, ...kind.filters];
    if (!will && !refusedToday && first)
      refused.add(was, kind, { need: first.need, reason: "The caller would be deleted." });
    else if (refusedThen && !refusedToday) refused.add(was, kind, causeOf(refusedThen));
    else if (will && refusedToday && !refusedThen) allowed.add(was, kind, causeOf(refusedToday));
    else if (will && !refusedToday) {
      const loss = shrinking.of(kind, was, will);
      if (loss) shrunk.add(was, kind, loss);
    }
  });
  return {
    since: before.since,
    replayed,
    isComplete,
    refused: refused.sum(),
    allowed: allowed.sum(),
    shrunk: shrunk.sum(),
    newlyPossible: await newlyPossible(today, then),
  };
}
