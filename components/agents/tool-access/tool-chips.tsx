import { ScopeChips } from "@/components/shared/scopes/scope-chips";
import { Badge } from "@/components/ui/badge";

const MAX_SHOWN = 8;

export function ToolChips({ tools, none = "None" }: { tools: readonly string[]; none?: string }) {
  if (tools.length === 0) return <span className="text-muted">{none}</span>;
  return tools.includes("*") ? "Every tool" : <ScopeChips scopes={tools} max={MAX_SHOWN} />;
}

export function CeilingChips({ ceiling }: { ceiling: readonly string[] | null }) {
  if (!ceiling) return <span className="text-muted">No limit</span>;
  return ceiling.length === 0 ? <Badge tone="bad">No tools at all</Badge> : <ToolChips tools={ceiling} />;
}
