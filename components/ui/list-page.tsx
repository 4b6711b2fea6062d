import type { ComponentType, ReactNode } from "react";
import { AddButton } from "./button";
import { Page } from "./page";
import { PageSearch } from "./search";
import { useUrlDialog } from "./use-url-state";

interface ListPageProps {
  title: string;
  description: string;
  /** The label of the search box. */
  search: string;
  /** The page's main button, which opens `Dialog` as `?dialog=name`. */
  add: { label: string; name: string; Dialog: ComponentType<{ onClose: () => void }>; blocked?: string | undefined };
  children: ReactNode;
}

/** The frame around a table that can be searched and added to. */
export function ListPage({ search, add: { label, name, Dialog, blocked }, children, ...heading }: ListPageProps) {
  const adding = useUrlDialog(name);
  return (
    <Page
      {...heading}
      actions={
        <AddButton blocked={blocked} onClick={adding.open}>
          {label}
        </AddButton>
      }
    >
      <PageSearch label={search} />
      {children}
      {adding.isOpen && <Dialog onClose={adding.close} />}
    </Page>
  );
}
