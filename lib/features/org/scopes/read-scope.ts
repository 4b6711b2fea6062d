import { invalid } from "@/lib/platform/api-error";
import { hasEffect, parseScope, type Scope } from "@/lib/scopes/grammar";

/** A scope that a request asks about, or a 400 that says what is wrong with it. */
export function readScope(text: string): Scope {
  const scope = parseScope(text.trim());
  if (!scope || scope.denial) throw invalid("scope", `"${text}" is malformed: write resource[:id]:action`);
  if (!hasEffect(scope))
    throw invalid("scope", `"${text}" names an id: only agents, teams and workflows have one, and it is a name`);
  return scope;
}
