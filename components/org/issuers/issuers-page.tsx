"use client";

import { Fingerprint } from "lucide-react";
import { call } from "@/components/api/client";
import { usePages } from "@/components/api/hooks";
import { DeleteButton } from "@/components/shared/dependents/delete-button";
import { ISSUER } from "@/components/shared/editables";
import { ScopeChips } from "@/components/shared/scopes/scope-chips";
import { useSession } from "@/components/shared/session";
import { Button } from "@/components/ui/button";
import { EditDialog } from "@/components/ui/editing/editor";
import { ListPage } from "@/components/ui/list-page";
import { Empty } from "@/components/ui/page";
import { useSearch } from "@/components/ui/search";
import { Stacked, Table } from "@/components/ui/table";
import { useUrlState } from "@/components/ui/use-url-state";
import { IssuerDialog } from "./issuer-dialog";

export function IssuersPage() {
  const blocked = useSession().lacksOwn("admin:config");
  const issuers = usePages("GET /v1/org/issuers", { q: useSearch() });
  const [editedId, edit] = useUrlState("issuer");
  return (
    <ListPage
      title="Trusted issuers"
      description="Services whose JWTs this organization accepts, each under a ceiling."
      search="Search issuers"
      add={{ label: "Add issuer", name: "issuer", Dialog: IssuerDialog, blocked }}
    >
      <Table
        {...issuers}
        label="Issuers"
        rowKey={({ id }) => id}
        empty={
          <Empty icon={Fingerprint} title="No trusted issuers">
            If your app or identity provider already signs JWTs, add it here and its users can call with those, with no
            key of their own.
          </Empty>
        }
        columns={{
          Issuer: ({ name, algorithm, jwksUrl }) => (
            <Stacked under={`${algorithm} · ${jwksUrl ?? "stored key"}`}>{name}</Stacked>
          ),
          Audience: ({ audience }) => <code>{audience}</code>,
          Ceiling: ({ ceiling }) => <ScopeChips scopes={ceiling} max={3} />,
          "End users": ({ isolateUsers }) => (isolateUsers ? "Isolated" : "Not isolated"),
          "User pool": ({ id, userPool }) => {
            const others = issuers.rows?.filter((other) => other.id !== id && other.userPool === userPool) ?? [];
            const under = others.length > 0 ? `Shared with ${others.map(({ name }) => name).join(", ")}` : undefined;
            return (
              <Stacked under={under}>
                <code>{userPool}</code>
              </Stacked>
            );
          },
        }}
        actions={({ id, name }) => (
          <>
            <Button variant="quiet" blocked={blocked} onClick={() => edit(id)}>
              Edit
            </Button>
            <DeleteButton
              variant="quiet"
              of={["issuers", id]}
              title={`Stop trusting ${name}?`}
              consequence="Every token that it has signed is refused from the next request."
              action="Remove issuer"
              onConfirm={() => call("DELETE /v1/org/issuers/:id", { params: { id } })}
            >
              Remove
            </DeleteButton>
          </>
        )}
      />
      {editedId && <EditDialog of={ISSUER} params={{ id: editedId }} Dialog={IssuerDialog} onClose={() => edit("")} />}
    </ListPage>
  );
}
