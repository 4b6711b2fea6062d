import { Command } from "cmdk";
import { ChevronsUpDown } from "lucide-react";
import { Popover } from "radix-ui";
import { useState } from "react";
import { FieldGroup, useEdit } from "./form";
import { matches } from "./search";

export interface Choice {
  value: string;
  label: string;
  hint?: string | null | undefined;
}

interface Props {
  name: string;
  label: string;
  placeholder: string;
  /** The label of what is chosen. */
  chosen: string;
  mono?: boolean;
  /** In a list's toolbar, where it has no heading and stands beside the other filters. */
  isFilter?: boolean;
  /** Heading → choices. */
  groups: Record<string, readonly Choice[]>;
  /** Whether text that is on no list may be chosen as it was typed. */
  accepts?: (text: string) => boolean;
  /** For lists that the server searches. */
  onSearch?: (text: string) => void;
  onChange: (value: string) => void;
}

const MAX_PER_GROUP = 50;

/** One choice from lists that are too long for a select. */
export function Picker(props: Props) {
  const { name, label, placeholder, chosen, mono, isFilter, groups, accepts, onSearch, onChange } = props;
  const [search, setSearch] = useState<string>();
  const choose = useEdit(onChange);
  const typed = search?.trim() ?? "";
  const isListed = Object.values(groups).some((choices) => choices.some(({ value }) => value === typed));
  const found = Object.entries<readonly Choice[]>({
    ...groups,
    "As typed": !isListed && accepts?.(typed) ? [{ value: typed, label: typed }] : [],
  })
    .map(([heading, choices]) => ({ heading, choices: choices.filter((one) => matches(typed, one.label, one.hint)) }))
    .filter(({ choices }) => choices.length > 0);
  const face = mono ? "font-mono text-xs" : "";

  function find(text: string | undefined) {
    setSearch(text);
    onSearch?.(text?.trim() ?? "");
  }

  const control = (
    <Popover.Root modal open={search !== undefined} onOpenChange={(open) => find(open ? "" : undefined)}>
      <Popover.Trigger
        aria-label={`${label}: ${chosen || placeholder}`}
        className="control flex min-w-0 items-center justify-between gap-2 text-left"
      >
        <span className={`truncate ${chosen ? face : "text-muted"}`}>{chosen || placeholder}</span>
        <ChevronsUpDown className="text-muted" />
      </Popover.Trigger>
      <Popover.Portal>
        <Popover.Content
          aria-label={label}
          align="start"
          sideOffset={4}
          collisionPadding={8}
          className="panel z-50 w-(--radix-popover-trigger-width) min-w-64 shadow-lg"
        >
          <Command label="Search" shouldFilter={false}>
            <Command.Input
              value={search ?? ""}
              onValueChange={find}
              maxLength={200}
              placeholder={accepts ? "Search, or type one" : "Search"}
              className="h-9 w-full border-b px-3 outline-none placeholder:text-muted"
            />
            <Command.List className="max-h-[min(18rem,var(--radix-popover-content-available-height)-3rem)] overflow-y-auto p-1">
              <Command.Empty className="p-4 text-center text-muted">Nothing matches.</Command.Empty>
              {found.map(({ heading, choices }) => (
                <Command.Group
                  key={heading}
                  heading={
                    <span className="block px-2 py-1 text-xs text-muted">
                      {heading} {choices.length > MAX_PER_GROUP && "(search to see the rest)"}
                    </span>
                  }
                >
                  {choices.slice(0, MAX_PER_GROUP).map(({ value, label, hint }) => (
                    <Command.Item
                      key={value}
                      value={value}
                      className="menu-item flex-wrap gap-y-0 wrap-anywhere"
                      onSelect={() => {
                        choose(value);
                        find(undefined);
                      }}
                    >
                      <span className={face}>{label}</span>{" "}
                      <span className="line-clamp-1 text-xs text-muted">{hint}</span>
                    </Command.Item>
                  ))}
                </Command.Group>
              ))}
            </Command.List>
          </Command>
        </Popover.Content>
      </Popover.Portal>
    </Popover.Root>
  );
  if (isFilter) return <span className="w-44 max-sm:min-w-2/5 max-sm:flex-1">{control}</span>;
  return (
    <FieldGroup name={name} label={label}>
      {control}
    </FieldGroup>
  );
}
