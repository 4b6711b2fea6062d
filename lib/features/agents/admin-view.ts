import { z } from "zod";
import { Time } from "@/lib/http/fields";
import type { Agent } from "@/lib/platform/generated/client";
import { tuningOfAgent, TuningView } from "./definitions/tuning";
import { Visibility } from "./schemas";

export const OnPermissionChange = z.enum(["notify", "abort"], "must be notify or abort");

/** The agent admin API's view of an agent. */
export const AdminAgent = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().nullable(),
  backend: z.string().nullable(),
  system_prompt: z.string().nullable(),
  allowed_tools: z.array(z.string()),
  approval_required_tools: z.array(z.string()),
  model: z.string().nullable(),
  history_limit: z.int().nullable(),
  max_steps: z.int().nullable(),
  ...TuningView.shape,
  group_id: z.string().nullable(),
  capability_role: z.string().nullable(),
  permissions_version: z.int(),
  revoked: z.boolean(),
  on_permission_change: OnPermissionChange,
  roles: z.array(z.string()),
  visibility: Visibility,
  mcp_enabled: z.boolean(),
  owner_id: z.string().nullable().describe("The member who owns it"),
  created_at: Time,
  updated_at: Time,
});

export function adminView(agent: Agent): z.input<typeof AdminAgent> {
  return {
    id: agent.id,
    name: agent.name,
    description: agent.description,
    backend: agent.backend,
    system_prompt: agent.instructions,
    allowed_tools: agent.allowedTools,
    approval_required_tools: agent.approvalTools,
    model: agent.model,
    history_limit: agent.historyLimit,
    max_steps: agent.maxSteps,
    ...tuningOfAgent(agent),
    group_id: agent.groupName,
    capability_role: agent.capabilityRole,
    permissions_version: agent.permissionsVersion,
    revoked: agent.revoked,
    on_permission_change: agent.onPermissionChange,
    roles: agent.toolRoles,
    visibility: agent.visibility,
    mcp_enabled: agent.mcpEnabled,
    owner_id: agent.ownerId,
    created_at: agent.createdAt,
    updated_at: agent.updatedAt,
  };
}
