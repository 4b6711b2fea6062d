import type { Reply } from "./shared/api-client";
import { count, table } from "./shared/text";

type Preview = Reply<"POST /v1/access/preview">["data"];
type Difference = Preview["refused"];

const who = ({ type, name }: Difference["rows"][number]["subject"]) => `${name} (${type.replace("_", " ")})`;
const indented = (lines: string[]) => lines.map((line) => `    ${line}`);

export function describePreview(preview: Preview): string[] {
  const { since, replayed, isComplete, refused, shrunk, allowed, newlyPossible } = preview;
  const opened = newlyPossible.map(({ scopes, subjects, subjectCount }) => {
    const others = subjectCount - subjects.length;
    return `${subjects.map(who).join(", ")}${others > 0 ? ` and ${others} more` : ""}: ${scopes.join(" ")}`;
  });
  return [
    `Replayed ${count(replayed, "request")} since ${since.slice(0, 10)}.${isComplete ? "" : " The rarest kinds were left out."}`,
    ...(refused.requests > 0 ? describeRows("would now be refused", refused) : ["None would now be refused."]),
    ...(shrunk.requests > 0 ? describeRows("would get a reply that holds less", shrunk, { withReasons: true }) : []),
    ...(allowed.requests > 0 ? describeRows("would no longer be refused", allowed) : []),
    ...(opened.length > 0 ? ["Newly possible:", ...indented(opened)] : []),
  ];
}

function describeRows(fate: string, { requests, kinds, rows }: Difference, { withReasons = false } = {}): string[] {
  const lines = table([
    ["WHO", "ROUTE", "SCOPE", "TIMES", ...(withReasons ? ["CHANGE"] : [])],
    ...rows.map((row) => [who(row.subject), row.route, row.scope, row.count, ...(withReasons ? [row.reason] : [])]),
  ]);
  if (kinds > rows.length) lines.push(`and ${count(kinds - rows.length, "rarer kind")}`);
  return [`${requests} ${fate}:`, ...indented(lines)];
}
