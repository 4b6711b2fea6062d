"use client";

import { isRemote } from "@/components/api/instance";
import { useSession } from "@/components/shared/session";
import { AddButton } from "@/components/ui/button";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { useUrlDialog } from "@/components/ui/use-url-state";
import { AddContentDialog } from "./add-content-dialog";
import { ContentsTab } from "./contents-tab";
import { SearchTab } from "./search-tab";
import { SourcesTab } from "./sources-tab";

export function KnowledgePage() {
  const { lacks } = useSession();
  const adding = useUrlDialog("content");
  return (
    <Page
      title="Knowledge"
      description="Documents that agents can search while they answer."
      actions={
        <AddButton blocked={lacks("knowledge:write")} onClick={adding.open}>
          Add knowledge
        </AddButton>
      }
    >
      <Tabs
        label="Knowledge"
        tabs={{
          contents: ["Contents", <ContentsTab />],
          search: ["Search", <SearchTab />],
          sources: !isRemote() && !lacks("admin:config") && ["Sources", <SourcesTab />],
        }}
      />
      {adding.isOpen && <AddContentDialog onClose={adding.close} />}
    </Page>
  );
}
