import { invalid } from "@/lib/platform/api-error";
import { endOfString } from "@/lib/platform/exact-json";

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
