import { describePreview } from "./preview-text";
import type { Reply } from "./shared/api-client";
import { count, visibleJson } from "./shared/text";

type Applied = Reply<"POST /v1/policy/apply">["data"];
type Change = Applied["changes"][number];

const SIGNS = { create: "+", update: "~", delete: "-" };

const PARTIAL = "This may break something that cannot be replayed. For the rest of the plan:";

export function describePlan(plan: Reply<"POST /v1/policy/plan">["data"]): string[] {
  const { changes, preview, fingerprint } = plan;
  if (changes.length === 0) return [...describeChanges(plan), tally("Plan", changes)];
  return [
    ...describeChanges(plan),
    // With no preview, a note says why.
    ...(preview ? [...(plan.isPreviewPartial ? [PARTIAL] : []), ...describePreview(preview), ""] : []),
    tally("Plan", changes),
    `Fingerprint: ${fingerprint}`,
  ];
}

export function describeChanges({ changes, notes, warnings }: Applied): string[] {
  const paragraphs = [
    ...changes.map(describeChange),
    ...notes.map((note) => [`Note: ${note}`]),
    warnings.map(describeWarning),
  ];
  return paragraphs.filter(({ length }) => length > 0).flatMap((lines) => [...lines, ""]);
}

function describeWarning({ path, line, message }: Applied["warnings"][number]): string {
  return `Warning: ${line === null ? "" : `line ${line}, `}${path}: ${message}`;
}

export function tally(label: string, changes: readonly Change[]): string {
  if (changes.length === 0) return "No changes: the server matches the file.";
  const counts = Object.keys(SIGNS).map((kind) => count(changes.filter(({ action }) => action === kind).length, kind));
  return `${label}: ${counts.join(", ")}.`;
}

function describeChange({ action, kind, name, before, after }: Change): string[] {
  const fields = Object.keys({ ...before, ...after }).flatMap((field) => {
    const [was, is] = [before?.[field], after?.[field]];
    if (action === "update") return `${field}: ${difference(was, is)}`;
    const value = is ?? was ?? "";
    return value === "" ? [] : `${field}: ${visibleJson(value)}`;
  });
  return [`${SIGNS[action]} ${kind.replace("_", " ")} ${name}`, ...fields.map((line) => `    ${line}`)];
}

/** Null and an empty list are shown as they are: as a ceiling, one is no limit and the other allows nothing. */
function difference(was: unknown, is: unknown): string {
  const whole = `${visibleJson(was ?? null)} -> ${visibleJson(is ?? null)}`;
  if (!Array.isArray(was) || !Array.isArray(is)) return whole;
  const only = (sign: string, list: unknown[], other: unknown[]) =>
    list.filter((item) => !other.includes(item)).map((item) => sign + visibleJson(item));
  return [...only("+", is, was), ...only("-", was, is)].join(" ") || whole;
}
