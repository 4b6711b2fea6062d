import { Document, visit } from "yaml";
import type { Org } from "@/lib/guard/org";
import { enforceNeed } from "@/lib/guard/refusal";
import { orgTransaction } from "@/lib/platform/org-access";
import type { Platform } from "@/lib/platform/platform";
import { fingerprintOf, readNeeds, takeSnapshot, type Snapshot } from "./snapshot";

/** What a block would lose or change: space at its edges or its lines' ends, and characters that do not show. */
const NEEDS_ESCAPES = /^\s|\s\n$|[^\S\n](\n|$)|(?!\n)[\p{Cc}\p{Zl}\p{Zp}\uFEFF]/u;

function write(section: object): string {
  const document = new Document(section, { aliasDuplicateObjects: false, compat: "yaml-1.1" });
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === "string" && NEEDS_ESCAPES.test(node.value)) node.type = "QUOTE_DOUBLE";
    },
  });
  return document.toString({ lineWidth: 0, blockQuote: "literal", doubleQuotedAsJSON: true });
}

/** Every field is written, set or not: one that was left out would be left alone, and its drift would go unseen. */
export function toYaml(snapshot: Snapshot): string {
  const sections = Object.entries(snapshot).map(([name, section]) => write({ [name]: section }));
  return [write({ version: 1 }), ...sections].join("\n");
}

export async function exportPolicy(platform: Platform, org: Org) {
  for (const need of new Map(Object.values(readNeeds(org)).map((need) => [need.text, need])).values())
    enforceNeed(org, need);
  const snapshot = await orgTransaction(platform, org.id, (db) => takeSnapshot({ ...org, db }), "RepeatableRead");
  return { yaml: toYaml(snapshot), fingerprint: fingerprintOf(snapshot) };
}
