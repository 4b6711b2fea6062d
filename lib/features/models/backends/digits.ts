import type { Placeholders } from "@/lib/platform/exact-json";
import { mapLines } from "./lines";

/** For a protocol that gives a tool's arguments as JSON values, which its provider would parse and so round. */
export function withNumbersHidden(response: Response, placeholders: Placeholders): Response {
  return mapLines(response, (line) => placeholders.hideIn(line));
}
