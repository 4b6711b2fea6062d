import { Server } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import { PlaygroundLink } from "@/components/shared/playground-link";
import { TYPE_TITLES, type Target } from "@/components/shared/target";
import { Empty, Page } from "@/components/ui/page";
import { PageSearch, useMatching } from "@/components/ui/search";
import { StackedLink, Table } from "@/components/ui/table";
import { READ_ONLY, type Definition } from "./definition";

export function RemoteTargetsPage({ type }: Pick<Target, "type">) {
  const title = TYPE_TITLES[type];
  const found = useMatching<Definition>(useApi(`GET /${type}s`), ({ id, name, description }) => [
    id,
    name,
    description,
  ]);
  return (
    <Page title={`${title}s`} description={`They are made in this instance's own code. ${READ_ONLY}`}>
      <PageSearch label={`Search ${type}s`} />
      <Table<Definition>
        {...found}
        label={`${title}s`}
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Server} title={`No ${type}s here`}>
            Those that you pass to its AgentOS appear here, if your roles let you read them.
          </Empty>
        }
        columns={{
          [title]: ({ id, name, description }) => (
            <StackedLink href={`/console/${type}s/${encodeURIComponent(id)}`} under={description}>
              {name ?? id}
            </StackedLink>
          ),
          Id: ({ id }) => <code>{id}</code>,
          ...(type !== "workflow" && { Model: ({ model }) => <code>{model?.model}</code> }),
        }}
        actions={({ id }) => <PlaygroundLink target={{ type, id }} />}
      />
    </Page>
  );
}
