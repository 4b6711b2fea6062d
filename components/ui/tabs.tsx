import { Tabs as Radix } from "radix-ui";
import type { ReactNode } from "react";
import { askToLeave, RegionProvider, useNewRegion } from "./unsaved";
import { useUrlState } from "./use-url-state";

interface Props {
  label: string;
  /** The URL parameter that holds the choice. */
  param?: string;
  /** Name in the URL → title and content. A tab that is `false` is left out. */
  tabs: Record<string, readonly [string, ReactNode] | false>;
}

export function Tabs({ label, param = "tab", tabs }: Props) {
  const [chosen, choose] = useUrlState(param);
  const [, setSearch] = useUrlState("q");
  const offered = Object.entries(tabs).flatMap(([name, tab]) => (tab ? { name, title: tab[0], content: tab[1] } : []));
  const current = offered.find(({ name }) => name === chosen) ?? offered[0];
  const region = useNewRegion();

  function change(name: string) {
    // A page has one search, which belongs to the list on the tab that is being left.
    if (param === "tab") setSearch("");
    choose(name);
  }

  return (
    // Chosen by a press and not by the focus, which comes back to a tab after the question about unsaved input.
    <Radix.Root
      activationMode="manual"
      value={current?.name}
      onValueChange={(name) => askToLeave(region, () => change(name))}
      className="grid grid-cols-1 gap-4"
    >
      <Radix.List aria-label={label} className="flex flex-wrap gap-x-5 border-b">
        {offered.map(({ name, title }) => (
          <Radix.Trigger
            key={name}
            value={name}
            className="-mb-px h-9 border-b-2 border-transparent font-medium text-muted hover:text-ink aria-selected:border-accent aria-selected:text-ink"
          >
            {title}
          </Radix.Trigger>
        ))}
      </Radix.List>
      {offered.map(({ name, content }) => (
        <Radix.Content key={name} value={name} className="grid grid-cols-1 gap-6">
          <RegionProvider region={region}>{content}</RegionProvider>
        </Radix.Content>
      ))}
    </Radix.Root>
  );
}
