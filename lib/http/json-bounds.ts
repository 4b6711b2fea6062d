import { invalid } from "@/lib/platform/api-error";

const MAX_DEPTH = 32;
const MAX_VALUES = 200_000;

/** Parsed, a few megabytes of brackets or commas take seconds and gigabytes. So they are counted first. */
export function assertWithinBounds(json: string, field: string): void {
  if (json.length <= 2 * MAX_DEPTH) return;
  let [depth, values] = [0, 0];
  for (let at = 0; at < json.length; at++) {
    switch (json[at]) {
      case '"':
        at = endOfString(json, at);
        break;
      case "[":
      case "{":
        if (++depth > MAX_DEPTH) throw invalid(field, `is nested more than ${MAX_DEPTH} levels deep`);
        values++;
        break;
      case "]":
      case "}":
        depth--;
        break;
      case ",":
        values++;
    }
    if (values > MAX_VALUES) throw invalid(field, `has more than ${MAX_VALUES} values`);
  }
}

function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end !== -1; end = json.indexOf('"', end + 1)) {
    let backslashes = 0;
    while (json[end - 1 - backslashes] === "\\") backslashes++;
    if (backslashes % 2 === 0) return end;
  }
  return json.length;
}
