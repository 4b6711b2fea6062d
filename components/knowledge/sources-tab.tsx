import { Cloud, Plus } from "lucide-react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { SOURCE } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { Empty } from "@/components/ui/page";
import { PageSearch, Toolbar, useMatching } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { SOURCE_TYPES, SourceDialog } from "./source-dialog";

export function SourcesTab() {
  const { data, error } = useApi("GET /v1/knowledge-sources");
  const sources = useMatching({ data: data?.data, error }, ({ name }) => [name]);
  const blocked = useSession().lacksOwn("admin:config");
  const adding = useUrlDialog("source");
  const [editedName, edit] = useUrlState("source");
  return (
    <>
      <Toolbar>
        <PageSearch label="Search sources" />
        <Button blocked={blocked} onClick={adding.open}>
          <Plus /> Add source
        </Button>
      </Toolbar>
      <Table
        {...sources}
        label="Sources"
        rowKey={({ name }) => name}
        empty={
          <Empty icon={Cloud} title="No remote sources yet">
            Connect an S3 bucket or a GitHub repository, and add its files and folders without downloading them.
          </Empty>
        }
        columns={{
          Source: ({ name, settings }) => <Stacked under={SOURCE_TYPES[settings.type]}>{name}</Stacked>,
          Location: ({ settings }) => (
            <Stacked under={settings.endpoint}>
              <code>
                {settings.type === "s3" ? settings.bucket : settings.repository}/{settings.prefix}
              </code>
            </Stacked>
          ),
          Secret: ({ hasSecret }) => (hasSecret ? "Stored" : <span className="text-muted">None</span>),
        }}
        actions={({ name }) => (
          <>
            <Button variant="quiet" blocked={blocked} onClick={() => edit(name)}>
              Edit
            </Button>
            <DeleteButton
              blocked={blocked}
              variant="quiet"
              of={["knowledge-sources", name]}
              title={`Remove the source ${name}?`}
              consequence="Its settings and its secret are deleted. Nothing changes in the source itself."
              action="Remove source"
              onConfirm={() => call("DELETE /v1/knowledge-sources/:name", { params: { name } })}
            >
              Remove
            </DeleteButton>
          </>
        )}
      />
      {adding.isOpen && <SourceDialog onClose={adding.close} />}
      {editedName && (
        <EditDialog of={SOURCE} params={{ name: editedName }} Dialog={SourceDialog} onClose={() => edit("")} />
      )}
    </>
  );
}
