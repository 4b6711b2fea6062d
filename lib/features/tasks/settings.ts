import { z } from "zod";
import { Repository } from "@/lib/features/shared/github-client";
import { Line, Slug } from "@/lib/http/fields";
import type { OrgReader } from "@/lib/platform/org-data";

const Rule = z.strictObject({
  name: Line(100),
  source: z
    .enum(["github", "linear"], "must be github or linear")
    .nullish()
    .describe("It and the next three must all hold, where they are set"),
  repository: Repository.toLowerCase().nullish(),
  team: Line(64).nullish().describe("A Linear team's key"),
  label: Line(100).nullish(),
  agent: Slug(128).nullable().describe("Null takes the issue in, and leaves it for somebody to assign"),
  workIn: Repository.toLowerCase()
    .nullish()
    .describe("The repository for the work, which a Linear issue does not name"),
});
export type Rule = z.output<typeof Rule>;

export const AssignmentRules = z
  .array(Rule)
  .max(500)
  .describe("The first that fits applies. An issue that fits none makes no task");

export const ShipRules = z.strictObject({
  requireApproval: z.boolean().default(false).describe("A person must approve each shipment, in the inbox"),
  requiredReviews: z
    .int()
    .min(0)
    .max(10)
    .default(1)
    .describe("Approvals of the head commit on GitHub, by people who may write there"),
  requireChecks: z
    .boolean()
    .default(true)
    .describe("With false, a commit that has no check at all may ship. A failing one never may"),
  mergeMethod: z.enum(["merge", "squash", "rebase"], "must be merge, squash or rebase").default("merge"),
});
export type ShipRules = z.output<typeof ShipRules>;

export async function loadTaskSettings(db: OrgReader) {
  const { assignmentRules = [], shipRules = {} } = (await db.taskSettings.findFirst()) ?? {};
  return { assignmentRules: AssignmentRules.parse(assignmentRules), shipRules: ShipRules.parse(shipRules) };
}
