import { z } from "zod";
import { ToolList } from "@/lib/features/agents/tool-access/schemas";
import { RoleNames } from "@/lib/features/org/roles/schemas";
import { ScopeList } from "@/lib/features/org/scopes/scope-list";
import { SUBJECT_TYPES } from "@/lib/guard/credentials/holders";
import { Slug, Text, Time, Uuid } from "@/lib/http/fields";
import { isToolName, MAX_TOOL_NAME_LENGTH } from "@/lib/scopes/tools";
import { AuthorizeRequest } from "./authorize";

const SubjectType = z.enum(SUBJECT_TYPES, `must be one of ${SUBJECT_TYPES.join(", ")}`);

const Subject = z.object({
  type: SubjectType,
  id: z.string(),
  name: z.string(),
  prefix: z.string().optional().describe("How a key begins, which tells the keys of one agent apart"),
});

export const Target = AuthorizeRequest.extend({
  tool: Text(MAX_TOOL_NAME_LENGTH)
    .refine(isToolName, "is not a tool name")
    .optional()
    .describe("A tool, as the gateway or a run would decide it"),
});

export const ExplainBody = Target.extend({
  subject: z.strictObject({
    type: SubjectType,
    id: Text(256).describe("Its id. A member's email or an agent's name does too"),
  }),
});

const Settled = {
  allowed: z.boolean(),
  matchedScope: z.string().nullable().describe("The grant or denial that settled it"),
  reason: z.string(),
};

const Place = z.object({
  type: z.enum([
    "role",
    "new_role",
    "member",
    "key",
    "agent_ceiling",
    "agent_tools",
    "approval_list",
    "group_ceiling",
    "org_ceiling",
    "server_ceiling",
    "issuer_ceiling",
    "delegation",
    "token",
  ]),
  id: z.string().nullable().describe("The name of the role, agent or group, or the id of the member, key or issuer"),
  addRole: z.string().optional().describe("The role to give the member"),
  removeRole: z.string().optional().describe("The role that it replaces"),
});

const Fix = z.object({
  layer: z.string(),
  action: z.enum(["add", "remove"]),
  scope: z.string(),
  roles: z.array(z.string()).describe("The roles that hold a denial which has to go"),
  place: Place.describe("Where the change is made"),
  description: z.string(),
});
export type Fix = z.infer<typeof Fix>;

export const Explanation = z.object({
  subject: Subject,
  allowed: z.boolean(),
  reason: z.string(),
  checks: z.array(
    z.object({
      scope: z.string(),
      ...Settled,
      layers: z.array(z.object({ name: z.string(), ...Settled, isLent: z.boolean().describe("By a temporary grant") })),
    }),
  ),
  needsApproval: z.boolean().describe("An approval list covers the tool"),
  hasRules: z.boolean().describe("The tool is allowed, but a rule on arguments may refuse or hold a call"),
  fixes: z.array(Fix).describe("The smallest change that would allow it. All of its parts are needed"),
  mayRequest: z.string().nullable().describe("The scope that a temporary grant would have to give, if that is enough"),
});

export const RecordedExplanation = z.object({
  recorded: z.object({
    actor: Subject.omit({ prefix: true }).extend({ type: z.string() }),
    route: z.string(),
    verdict: z.string(),
    reason: z.string(),
    count: z.int(),
    lastAt: Time,
  }),
  now: Explanation.nullable().describe(
    "The same questions, asked today. Null if the caller is gone, or no scope was in question",
  ),
});

export const WhoCan = z.object({
  scopes: z.array(z.string()).describe("What it takes"),
  note: z.string().nullable().describe("Why nobody can, or that the gateway has no such tool"),
  total: z.int(),
  holders: z.array(
    z.object({
      subject: Subject,
      matchedScope: z.string().nullable(),
      isLent: z.boolean(),
      needsApproval: z.boolean(),
      hasRules: z.boolean(),
    }),
  ),
});

const change = <const Type extends string, Shape extends z.ZodRawShape>(type: Type, shape: Shape) =>
  z.strictObject({ type: z.literal(type), ...shape });

export const Change = z.discriminatedUnion("type", [
  change("role", { name: Slug(64), scopes: ScopeList }),
  change("member", { id: Uuid, roles: RoleNames }),
  change("rotation", { keyId: Text(128), scopes: ScopeList }),
  change("agent_ceiling", { agent: Slug(128), scopes: ScopeList.nullable() }),
  change("agent_tools", { agent: Slug(128), tools: ToolList }),
  change("issuer_ceiling", { id: Uuid, scopes: ScopeList }),
  change("group_ceiling", { name: Slug(128), tools: ToolList.nullable() }),
  change("org_ceiling", { tools: ToolList.nullable() }),
  change("server_ceiling", { tools: ToolList.nullable() }),
]);

const Difference = z.object({
  requests: z.number(),
  kinds: z.int().describe("How many rows there are. The most frequent are listed"),
  rows: z.array(
    z.object({
      subject: Subject,
      route: z.string(),
      scope: z.string(),
      reason: z.string().describe("Why it is refused, or what its reply would leave out"),
      count: z.number(),
      lastAt: Time,
    }),
  ),
});

export const Preview = z.object({
  since: Time,
  replayed: z.number().describe("The recorded requests of those whom the change touches"),
  isComplete: z.boolean().describe("False if there were too many kinds of request, and the rarest were left out"),
  refused: Difference.describe("Allowed today, and refused after the change"),
  allowed: Difference.describe("Refused today, and let past that check after the change"),
  shrunk: Difference.describe("Allowed today and after the change, when the reply would hold less"),
  newlyPossible: z
    .array(z.object({ scopes: z.array(z.string()), subjects: z.array(Subject), subjectCount: z.int() }))
    .describe("What the change opens, whether or not anybody has tried it"),
});

export const RightSize = z.object({
  current: z.array(z.string()).readonly(),
  scopes: z.array(z.string()).describe("The smallest set that covers the recorded use, with every denial kept"),
  hasUse: z.boolean().describe("False if there is no use on record to go on. The scopes are then the current ones"),
  isNarrower: z.boolean(),
  uses: z.array(z.object({ scope: z.string(), count: z.number(), lastAt: Time })),
  notes: z.array(z.string()).describe("What the record cannot show"),
  preview: Preview,
});

export const FLAGS = ["runs_and_approves", "over_broad", "unused", "never_expires"] as const;

export const Findings = z.object({
  since: Time,
  counts: z.record(z.enum(FLAGS), z.int()),
  keys: z
    .array(z.object({ id: z.string(), agent: z.string(), prefix: z.string(), flags: z.array(z.enum(FLAGS)) }))
    .describe("The most pressing first"),
});
