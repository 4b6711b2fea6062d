import { describePreview } from "./preview-text";
import type { Reply } from "./shared/api-client";
import { fields, table, time } from "./shared/text";

export function describeRightSize(
  keyId: string,
  { current, scopes, hasUse, isNarrower, uses, notes, preview }: Reply<"GET /agent-api-keys/:keyId/right-size">["data"],
): string[] {
  const used = table([["SCOPE", "USES", "LAST"], ...uses.map((use) => [use.scope, use.count, time(use.lastAt)])]);
  const rotation = [
    ...describePreview(preview),
    "",
    "To apply it:",
    `    ambit keys rotate ${keyId} --scope '${scopes.join(",")}' --grace 1h`,
  ];
  const advice = isNarrower ? rotation : ["The key holds no more than it uses."];
  return [
    ...fields({ Holds: current.join(" "), Needs: hasUse ? scopes.join(" ") : "unknown, as there is nothing to go on" }),
    "",
    // With no use on record, the notes say what to do.
    ...(hasUse ? [...used, "", ...advice] : []),
    ...notes.map((note) => `Note: ${note}`),
  ];
}
