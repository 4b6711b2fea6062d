import { Command } from "cmdk";
import { useRouter } from "next/navigation";
import { useState } from "react";
import { useSession } from "@/components/shared/session";
import { askToLeave, PAGE } from "@/components/ui/unsaved";
import { isOffered } from "../navigation";
import { ACTIONS, PAGES } from "./places";
import { rankGroups } from "./rank";
import { useThings, type Thing } from "./use-things";

const MAX_PER_GROUP = 8;

export function CommandPalette({ onClose }: { onClose: () => void }) {
  const router = useRouter();
  const { lacks, lacksOwn } = useSession();
  const [typed, setTyped] = useState("");
  const { search, things, isLoading, hasFailed } = useThings(typed);
  const groups = rankGroups<Thing>(
    {
      Actions: ACTIONS.filter((action) => isOffered(action, lacksOwn)),
      Pages: PAGES.filter((page) => isOffered(page, lacks)),
      ...things,
    },
    search,
  );
  const shown = groups.map(({ heading, items }) => ({
    heading,
    items: search ? items.slice(0, MAX_PER_GROUP) : items,
  }));
  const values = shown.flatMap(({ items }) => items.map(({ href }) => href as string));
  // The best match is chosen, also when it arrives late, until the person chooses another.
  const [picked, pick] = useState<{ value: string; typed: string }>();
  const chosen = picked?.typed === typed && values.includes(picked.value) ? picked.value : (values[0] ?? "");

  return (
    <Command.Dialog
      open
      onOpenChange={onClose}
      shouldFilter={false}
      value={chosen}
      onValueChange={(value) => pick(value === values[0] ? undefined : { value, typed })}
      label="Search"
      overlayClassName="fixed inset-0 z-40 bg-scrim"
      contentClassName="panel fixed top-[15%] left-1/2 z-40 w-[calc(100vw-1rem)] max-w-lg -translate-x-1/2 shadow-2xl"
    >
      <Command.Input
        value={typed}
        onValueChange={setTyped}
        maxLength={200}
        placeholder="Find a page, agent, member, key or tool"
        className="h-11 w-full border-b px-4 outline-none placeholder:text-muted"
      />
      <Command.List className="max-h-96 overflow-y-auto p-1.5">
        <Command.Empty className="p-6 text-center text-muted">
          {isLoading ? "Searching…" : "Nothing matches."}
        </Command.Empty>
        {shown.map(({ heading, items }) => (
          <Command.Group key={heading} heading={<span className="block px-2 py-1 text-xs text-muted">{heading}</span>}>
            {items.map(({ label, hint, href, icon: Icon }) => (
              <Command.Item
                key={href}
                value={href}
                className="menu-item"
                onSelect={() => {
                  onClose();
                  askToLeave(PAGE, () => router.push(href));
                }}
              >
                <Icon className="text-muted" /> <span className="truncate">{label}</span>{" "}
                {hint && <span className="ml-auto max-w-1/2 truncate text-xs text-muted">{hint}</span>}
              </Command.Item>
            ))}
          </Command.Group>
        ))}
      </Command.List>
      {hasFailed && (
        <p role="alert" className="border-t px-4 py-2 text-xs text-bad">
          Some lists could not be searched, so results may be missing.
        </p>
      )}
    </Command.Dialog>
  );
}
