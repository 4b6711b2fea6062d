import type { ParsedFile } from "../policy-file";
import type { Snapshot } from "../snapshot";
import { locate, type Path, type Tree } from "../yaml-tree";
import { inPolicy, toWarning, type Finding } from "./find";
import type { KnownNames } from "./known-names";
import { MAX_WARNINGS, type Warning } from "./schemas";

interface State {
  readonly known: KnownNames;
  readonly policy: Snapshot;
}

/** Where the file has the field, if it does. */
function pathInFile({ file, tree }: ParsedFile, path: Path): Path | undefined {
  const [section, name, ...rest] = path;
  const index = section === "argument_rules" ? file.argument_rules?.findIndex((rule) => rule.name === name) : undefined;
  const inFile = index === undefined ? path : ["argument_rules", index, ...rest];
  return inFile.reduce<Tree | undefined>((node, key) => node?.members?.get(key), tree) && inFile;
}

/** Those of the fields that the file has, and those that it causes elsewhere, as by deleting an agent that a rule names. */
export function warningsOfPlan(parsed: ParsedFile, before: State, after: State): Warning[] {
  const keyOf = ({ path, message }: Finding) => JSON.stringify([path, message]);
  const older = [...inPolicy(before.known, before.policy)];
  const olderKeys = new Set(older.map(keyOf));
  const warnings: Warning[] = [];
  for (const finding of after.policy === before.policy ? older : inPolicy(after.known, after.policy)) {
    if (warnings.length === MAX_WARNINGS) break;
    const path = pathInFile(parsed, finding.path);
    if (path) warnings.push(toWarning(finding, locate(parsed.tree, path, finding.text ? [finding.text] : []).line));
    else if (!olderKeys.has(keyOf(finding))) warnings.push(toWarning(finding));
  }
  const place = ({ line }: Warning) => line ?? Number.MAX_SAFE_INTEGER;
  return warnings.sort((one, other) => place(one) - place(other));
}
