// A guardrail stays on its subject. Every change to something that a guardrail can be on goes through `keepGuardrails`.
import canonicalize from "canonicalize";
import type { z } from "zod";
import type { Granter } from "@/lib/guard/granting";
import type { OrgChange } from "@/lib/guard/org";
import { Refusal } from "@/lib/guard/refusal";
import { ApiError } from "@/lib/platform/api-error";
import type { Prisma, SubjectKind } from "@/lib/platform/generated/client";
import type { OrgReader } from "@/lib/platform/org-data";
import { askedBy } from "@/lib/scopes/access-query";
import { decide, explain, missingScope } from "@/lib/scopes/decide";
import { need } from "@/lib/scopes/need";

const EDIT_GUARDRAILS = need("guardrails:write");
const MAX_REMEMBERED = 10_000;
/** Each edit of a workflow is compared with all that is remembered of it. */
const MAX_OF_ONE_NAME = 50;
const MAX_AUDITED = 20;

/** A guardrail that would no longer hold. */
interface Lift {
  /** Such as `the rule "No wiping"`. */
  readonly guardrail: string;
  /** What would get past it, as a clause. */
  readonly how: string;
}

/** What a change did to a subject. One that is `gone` still has a guardrail, and has to be remembered. */
export type Outcome = Lift | "kept" | "gone";

interface Subject {
  readonly name: string;
}

/** The subjects of one kind that a change can affect. */
export interface Subjects<S extends Subject> {
  readonly kind: SubjectKind;
  readonly schema: z.ZodType<S>;
  /** Without it, all of the kind. */
  readonly names?: string[];
  read(db: OrgReader): Promise<S[]>;
  /** The function that it returns is asked about each subject in `before`, and each that is remembered. */
  compare(db: OrgReader, before: S[], after: S[]): Promise<(subject: S) => Outcome> | ((subject: S) => Outcome);
}

export async function readRemembered<S extends Subject>(
  db: OrgReader,
  { kind, schema, names }: Pick<Subjects<S>, "kind" | "schema" | "names">,
): Promise<{ id: string; subject: S }[]> {
  const rows = await db.rememberedSubject.findMany({
    where: { kind, ...(names && { name: { in: names } }) },
    orderBy: { id: "asc" },
  });
  return rows.map(({ id, subject }) => ({ id, subject: schema.parse(subject) }));
}

export function assertMayLift({ authority, borrowedEntry }: Granter, asked: string[], { guardrail, how }: Lift): void {
  const decision = decide(authority, EDIT_GUARDRAILS);
  asked.push(askedBy(decision));
  const refusal = decision.allowed ? borrowedEntry : decision;
  if (!refusal) return;
  const message = `This would lift ${guardrail}: ${how}. That needs ${EDIT_GUARDRAILS.text}. ${explain(refusal)}`;
  const details = { requiredScope: missingScope(refusal), guardrail, reason: message };
  throw new Refusal("insufficient_scope", message, details, refusal);
}

/**
 * Makes a change, and compares what is guarded before and after it. If that lifts a guardrail, the caller must hold
 * `guardrails:write` as their own, or the change is undone with its transaction. A guarded subject that the change
 * takes away is remembered, so that removing it and bringing it back is judged like doing both at once.
 */
export async function keepGuardrails<S extends Subject, Result>(
  org: OrgChange,
  subjects: Subjects<S>,
  change: () => Promise<Result>,
): Promise<Result> {
  const before = await subjects.read(org.db);
  const remembered = await readRemembered(org.db, subjects);
  const result = await change();
  const known = [...before, ...remembered.map(({ subject }) => subject)];
  if (known.length === 0) return result;

  const outcomeOf = await subjects.compare(org.db, before, await subjects.read(org.db));
  const lifts: (Lift & Subject)[] = [];
  const gone: S[] = [];
  for (const subject of known) {
    const outcome = outcomeOf(subject);
    if (outcome === "gone") gone.push(subject);
    else if (outcome !== "kept") lifts.push({ ...outcome, name: subject.name });
  }

  const [first] = lifts;
  if (first) {
    assertMayLift(org.caller, org.asked, first);
    const listed = lifts.slice(0, MAX_AUDITED).map(({ guardrail, how }) => ({ guardrail, how }));
    await org.audit("guardrail.lifted", first.name, { count: lifts.length, lifts: listed });
  }
  await rememberOnly(org, subjects.kind, remembered, gone);
  return result;
}

/** Leaves exactly `gone` in the place of `remembered`. */
async function rememberOnly<S extends Subject>(
  org: OrgChange,
  kind: SubjectKind,
  remembered: { id: string; subject: S }[],
  gone: S[],
): Promise<void> {
  const { db, now } = org;
  const unstored = new Map(gone.map((subject) => [canonicalize(subject), subject]));
  const outdated: string[] = [];
  for (const { id, subject } of remembered) {
    const isStillGone = unstored.delete(canonicalize(subject));
    if (!isStillGone) outdated.push(id);
  }
  if (outdated.length > 0) await db.rememberedSubject.deleteMany({ where: { id: { in: outdated } } });
  if (unstored.size === 0) return;

  const data = [...unstored.values()].map((subject) => ({
    orgId: org.id,
    kind,
    name: subject.name,
    subject: subject as unknown as Prisma.InputJsonObject,
    createdAt: now,
  }));
  await db.rememberedSubject.createMany({ data });
  await assertWithinLimits(
    org,
    kind,
    data.map(({ name }) => name),
  );
}

/** Dropping the oldest would let anybody push a guardrail out, so a full list refuses all but those who can empty it. */
async function assertWithinLimits({ db, caller }: OrgChange, kind: SubjectKind, names: string[]): Promise<void> {
  if (decide(caller.authority, EDIT_GUARDRAILS).allowed) return;
  const full = (what: string, limit: number) =>
    new ApiError(
      "conflict",
      `The limit of ${limit} remembered guardrails ${what} is reached. Somebody with ${EDIT_GUARDRAILS.text} can remove some.`,
      { limit },
    );
  if ((await db.rememberedSubject.count()) > MAX_REMEMBERED) throw full("in all", MAX_REMEMBERED);
  const counts = await db.rememberedSubject.groupBy({
    by: ["name"],
    where: { kind, name: { in: names } },
    _count: true,
  });
  const crowded = counts.find(({ _count }) => _count > MAX_OF_ONE_NAME);
  if (crowded) throw full(`for ${crowded.name}`, MAX_OF_ONE_NAME);
}
