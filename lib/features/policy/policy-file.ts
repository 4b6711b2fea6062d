import { z } from "zod";
import { NewAdminAgent } from "@/lib/features/agents/admin-edit";
import { OnPermissionChange } from "@/lib/features/agents/admin-view";
import { AgentName, NewAgent } from "@/lib/features/agents/schemas";
import { ToolList } from "@/lib/features/agents/tool-access/schemas";
import { ArgumentRules } from "@/lib/features/calls/argument-rules/schemas";
import { NewRole } from "@/lib/features/org/roles/schemas";
import { Category, NewScope } from "@/lib/features/org/scopes/schemas";
import { ScopeList } from "@/lib/features/org/scopes/scope-list";
import { Slug, Text } from "@/lib/http/fields";
import { faultAt } from "./file-error";
import { formatPath, locate, readTree, type Tree } from "./yaml-tree";

const isFields = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** A map, because an object would drop the name `__proto__` and move names that are numbers. */
const byName = <Value extends z.ZodType>(name: z.ZodType<string>, value: Value, max: number) =>
  z
    .preprocess(
      (section) => (isFields(section) ? new Map(Object.entries(section)) : section),
      z.map(name, value).max(max, `must have at most ${max} entries`),
    )
    .optional();

const Description = Text(1000).nullish();
const ToolCeiling = ToolList.nullish();

const ScopeName = z.string().refine((name) => {
  const [resource, action, ...rest] = name.split(":");
  return rest.length === 0 && NewScope.safeParse({ resource, action }).success;
}, "must be resource:action, made of letters, digits, _ and -");

const AgentEntry = z.strictObject({
  display_name: NewAgent.shape.name,
  ...NewAgent.omit({ id: true, name: true }).shape,
  label: NewAdminAgent.shape.capability_role,
  ...NewAdminAgent.pick({ visibility: true, mcp_enabled: true }).shape,
  on_permission_change: OnPermissionChange.optional(),
  group: Slug(128).nullish(),
  capability_roles: z.array(Slug(128)).max(1000, "must have at most 1000 roles").optional(),
  tools: ToolList.optional(),
  approval_required_tools: ToolList.optional(),
  scope_ceiling: ScopeList.nullish(),
});
export type AgentEntry = z.output<typeof AgentEntry>;

const PolicyFile = z.strictObject({
  version: z.literal(1, "must be 1, without quotes"),
  scopes: byName(
    ScopeName,
    NewScope.pick({ display_name: true, description: true }).extend({ category: Category.optional() }),
    2000,
  ),
  roles: byName(NewRole.shape.name, NewRole.omit({ name: true }).partial(), 500),
  capability_roles: byName(Slug(128), z.strictObject({ description: Description, tools: ToolList.optional() }), 1000),
  groups: byName(Slug(128), z.strictObject({ description: Description, tool_ceiling: ToolCeiling }), 1000),
  tool_ceiling: ToolCeiling,
  agents: byName(AgentName, AgentEntry, 10_000),
  argument_rules: ArgumentRules.optional(),
  scope_mappings: byName(
    Text(512),
    ScopeList.refine(({ length }) => length <= 20, "must have at most 20 scopes"),
    1000,
  ),
});
type PolicyFile = z.output<typeof PolicyFile>;
export type Section = Exclude<keyof PolicyFile, "version">;

export interface ParsedFile {
  readonly file: PolicyFile;
  readonly tree: Tree;
}

const SHAPES: Partial<Record<string, string>> = {
  array: "a list",
  map: "names, each followed by a colon and its value",
  object: "fields, each written as name: value",
  string: "text",
  boolean: "true or false",
  int: "a whole number",
  number: "a number",
};

const inYamlWords: z.core.$ZodErrorMap = (issue) => {
  if (issue.input === undefined) return "is required";
  if (issue.code === "unrecognized_keys" && issue.inst instanceof z.ZodObject)
    return `is not a known field. The fields here are ${Object.keys(issue.inst.shape).join(", ")}`;
  if (issue.code !== "invalid_type") return undefined;
  const hint = issue.expected === "string" && issue.input !== null ? ": put it in quotes" : "";
  return `must be ${SHAPES[issue.expected] ?? issue.expected}${hint}`;
};

/** Throws the fault that comes first in the file. */
export function readPolicyFile(text: string): ParsedFile {
  const tree = readTree(text);
  const result = PolicyFile.safeParse(tree.value, { error: inYamlWords });
  if (result.success) return { file: result.data, tree };
  const { path, position, message } = result.error.issues
    .map((issue) => {
      const path = issue.code === "unrecognized_keys" ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
      return { path, position: locate(tree, path), message: issue.message };
    })
    .reduce((first, fault) => (fault.position.line < first.position.line ? fault : first));
  throw faultAt(position, `${formatPath(path) || "The file"}: ${message}`);
}
