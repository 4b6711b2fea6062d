"use client";

import { Cpu } from "lucide-react";
import { call } from "@/components/api/client";
import { useApi } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { BACKEND } from "@/components/shared/editables";
import { useSession } from "@/components/shared/session";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { ListPage } from "@/components/ui/list-page";
import { Empty } from "@/components/ui/page";
import { useMatching } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { BackendDialog, KINDS } from "./backend-dialog";
import { ConnectionTest } from "./connection-test";

export function BackendsPage() {
  const blocked = useSession().lacksOwn("admin:config");
  const all = useApi("GET /admin/llm");
  const backends = useMatching(all, ({ name, url, model }) => [name, url, model]);
  const [editedName, edit] = useUrlState("backend");
  return (
    <ListPage
      title="Backends"
      description="The model servers that agents and teams run on. Their keys stay on this server."
      search="Search backends"
      add={{ label: "Add backend", name: "backend", Dialog: BackendDialog, blocked }}
    >
      <Table
        {...backends}
        label="Backends"
        rowKey={({ name }) => name}
        empty={
          <Empty icon={Cpu} title="No backends yet">
            Nothing can run without a model. Add OpenAI, Anthropic, Google, or a server of your own such as Ollama or
            vLLM.
          </Empty>
        }
        columns={{
          Backend: ({ name, url, is_default: isDefault }) => (
            <Stacked under={url}>
              {name} {isDefault && <Badge tone="accent">Default</Badge>}
            </Stacked>
          ),
          Model: ({ model, kind, capabilities }) => (
            <Stacked under={`${KINDS[kind]} · ${capabilities.join(", ")}`}>
              <code>{model}</code>
            </Stacked>
          ),
          Key: ({ has_api_key: hasKey }) => (hasKey ? "Stored" : <span className="text-muted">None</span>),
          // A result says nothing about the backend once that has changed.
          Connection: (backend) => <ConnectionTest key={JSON.stringify(backend)} name={backend.name} />,
        }}
        actions={({ name }) => (
          <>
            <Button variant="quiet" blocked={blocked} onClick={() => edit(name)}>
              Edit
            </Button>
            <DeleteButton
              blocked={blocked}
              variant="quiet"
              of={["backends", name]}
              title={`Delete the backend ${name}?`}
              consequence="Its key is deleted with it."
              action="Delete backend"
              onConfirm={() => call("DELETE /admin/llm/:name", { params: { name } })}
            >
              Delete
            </DeleteButton>
          </>
        )}
      />
      {editedName && (
        <EditDialog of={BACKEND} params={{ name: editedName }} Dialog={BackendDialog} onClose={() => edit("")} />
      )}
    </ListPage>
  );
}
