import { useApi } from "@/components/api/hooks";
import type { Choice } from "@/components/ui/picker";
import { useSession } from "./session";

/** The registered tools, or none for a member who may not list them. */
export function useToolChoices(): Choice[] {
  const { data = [] } = useApi("GET /v1/tools", {}, { enabled: !useSession().lacks("agent:inspect") });
  return data.map(({ name, description }) => ({ value: name, label: name, hint: description }));
}
