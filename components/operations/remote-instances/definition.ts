/** What any AgentOS tells of an agent, a team or a workflow. */
export interface Definition {
  id: string;
  name?: string | null;
  description?: string | null;
  model?: { model?: string | null; provider?: string | null } | null;
  tools?: { tools?: { name: string; description?: string | null; requires_confirmation?: boolean | null }[] } | null;
  members?: Definition[] | null;
  steps?: { name?: string | null; agent?: Definition | null; team?: Definition | null }[] | null;
}

export const READ_ONLY = "Editing, keys, tool rules and versions are for the built-in instance only.";
