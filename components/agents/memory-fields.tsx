import type { Item, Loose } from "@/components/api/client";
import { useSession } from "@/components/shared/session";
import { Check, type Values } from "@/components/ui/form";

type MemorySettings = Loose<Item<"GET /agents">, "memory" | "knowledge">;

export const memorySettingsOf = ({ text }: Values) => ({
  enable_user_memories: text("enable_user_memories") === "on",
  search_knowledge: text("search_knowledge") === "on",
});

export const recallFacts = ({ memory, knowledge }: MemorySettings) => ({
  "Remembers users": memory?.enable_user_memories ? "Yes" : "No",
  "Searches knowledge": knowledge?.search_knowledge ? "Yes" : "No",
});

/** What an agent can draw on beyond its session. */
export function MemoryFields({ current }: { current: MemorySettings | undefined }) {
  const { lacks } = useSession();
  const [remembers, searches] = [current?.memory?.enable_user_memories, current?.knowledge?.search_knowledge];
  // Only turning one on needs its scopes.
  const cannotRemember = remembers ? undefined : (lacks("memories:read") ?? lacks("memories:write"));
  const cannotSearch = searches ? undefined : lacks("knowledge:read");
  return (
    <>
      <Check
        name="enable_user_memories"
        label="Remember users"
        hint={cannotRemember ?? "It is told the memories of the user it talks to, and can save new ones."}
        disabled={cannotRemember !== undefined}
        defaultChecked={remembers}
      />
      <Check
        name="search_knowledge"
        label="Search knowledge"
        hint={cannotSearch ?? "It can look things up in what was added under Knowledge."}
        disabled={cannotSearch !== undefined}
        defaultChecked={searches}
      />
    </>
  );
}
