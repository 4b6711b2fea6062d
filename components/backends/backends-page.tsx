"use client";

import { Cpu, Plus } from "lucide-react";
import { call } from "../api/client";
import { useApi } from "../api/hooks";
import { Badge } from "../ui/badge";
import { Button } from "../ui/button";
import { ConfirmButton } from "../ui/dialog";
import { Empty, Page } from "../ui/page";
import { matches, PageSearch, useSearch } from "../ui/search";
import { Stacked, Table } from "../ui/table";
import { useUrlDialog, useUrlState } from "../ui/use-url-state";
import { BackendDialog, KINDS } from "./backend-dialog";
import { ConnectionTest } from "./connection-test";

export function BackendsPage() {
  const { data: backends, error } = useApi("GET /admin/llm");
  const search = useSearch();
  const adding = useUrlDialog("backend");
  const [editedName, edit] = useUrlState("backend");
  const edited = backends?.find(({ name }) => name === editedName);
  return (
    <Page
      title="Backends"
      description="The model servers that agents and teams run on. Their keys stay on this server."
      actions={
        <Button variant="primary" onClick={adding.open}>
          <Plus /> Add backend
        </Button>
      }
    >
      <PageSearch label="Search backends" />
      <Table
        label="Backends"
        rows={backends?.filter(({ name, url, model }) => matches(search, name, url, model))}
        error={error}
        rowKey={({ name }) => name}
        empty={
          <Empty icon={Cpu} title="No backends yet">
            Nothing can run without a model. Add OpenAI, Anthropic, or a server of your own such as Ollama or vLLM.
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
            <Button variant="quiet" onClick={() => edit(name)}>
              Edit
            </Button>
            <ConfirmButton
              variant="quiet"
              title={`Delete the backend ${name}?`}
              consequence="Its key is deleted with it. Agents and teams that name it cannot run until they are given another."
              action="Delete backend"
              onConfirm={() => call("DELETE /admin/llm/:name", { params: { name } })}
            >
              Delete
            </ConfirmButton>
          </>
        )}
      />
      {adding.isOpen && <BackendDialog onClose={adding.close} />}
      {edited && <BackendDialog backend={edited} onClose={() => edit("")} />}
    </Page>
  );
}
