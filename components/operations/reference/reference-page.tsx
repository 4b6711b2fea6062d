"use client";

import { ChevronRight, SearchX } from "lucide-react";
import { useApi } from "@/components/api/hooks";
import {
  curlFor,
  fieldsOf,
  operationsOf,
  schemaOf,
  typeOf,
  type Field,
  type Operation,
} from "@/components/shared/openapi";
import { ScopeChip } from "@/components/shared/scopes/scope-chips";
import { Copyable } from "@/components/ui/copy";
import { Empty, Page, Pending, Section } from "@/components/ui/page";
import { matches, PageSearch, useSearch } from "@/components/ui/search";

export function ReferencePage() {
  const { data, error } = useApi("GET /openapi.json");
  const search = useSearch();
  const operations =
    data &&
    operationsOf(data).filter((one) => matches(search, `${one.method} ${one.path}`, one.summary, one["x-scope"]));
  const tags = new Set(operations?.flatMap((operation) => operation.tags));
  return (
    <Page
      title="API reference"
      description={
        <>
          Every route of this server, and the scope that it needs. The same is in{" "}
          <a href="/openapi.json" className="text-accent underline">
            openapi.json
          </a>
          .
        </>
      }
    >
      <PageSearch label="Search routes and scopes" />
      {!operations && <Pending error={error} />}
      {operations?.length === 0 && (
        <Empty icon={SearchX} title="Nothing matches">
          No route matches “{search}”.
        </Empty>
      )}
      {[...tags].map((tag) => (
        <Section key={tag} title={tag}>
          <div className="panel divide-y">
            {operations
              ?.filter((operation) => operation.tags.includes(tag))
              .map((operation) => (
                <Entry key={operation.method + operation.path} {...operation} />
              ))}
          </div>
        </Section>
      ))}
    </Page>
  );
}

function Entry(operation: Operation) {
  const { method, path, summary, description, parameters, requestBody, responses, "x-scope": scope } = operation;
  const [status, success] = Object.entries(responses)[0] ?? [];
  const parameterFields = parameters.map(({ name, in: place, required = false, description, schema }) => ({
    name,
    type: `${typeOf(schema)}, in the ${place}`,
    required,
    description: description ?? schema.description,
  }));
  return (
    <details className="group">
      <summary className="flex items-start gap-2 px-3 py-2.5 hover:bg-canvas">
        <ChevronRight className="mt-0.5 text-muted group-open:rotate-90" />
        <span className="flex min-w-0 flex-1 flex-wrap items-center justify-between gap-x-4 gap-y-1">
          <span className="min-w-0">
            <code className="wrap-anywhere">
              <span className="font-semibold text-accent">{method}</span> {path}
            </code>
            <span className="block text-muted">{summary}</span>
          </span>
          {scope && <ScopeChip scope={scope} />}
        </span>
      </summary>
      <div className="grid grid-cols-1 gap-4 px-4 pt-1 pb-4 sm:pl-9">
        <p>{description}</p>
        <Copyable label={`Example of ${method} ${path}`} text={curlFor(operation, location.origin)} />
        <Fields title="Parameters" fields={parameterFields} />
        <Fields title="Body" fields={fieldsOf(schemaOf(requestBody))} />
        <Fields
          title={`Reply (${status ?? ""})`}
          fields={fieldsOf(schemaOf(success)).map((field) => ({ ...field, required: false }))}
        />
      </div>
    </details>
  );
}

function Fields({ title, fields }: { title: string; fields: Field[] }) {
  if (fields.length === 0) return null;
  return (
    <div>
      <p className="mb-1 text-xs font-medium text-muted">{title}</p>
      <ul className="grid gap-1 wrap-anywhere">
        {fields.map(({ name, type, required, description }) => (
          <li key={name} className="flex flex-wrap items-baseline gap-x-2">
            <code className="font-medium">{name}</code>
            <code className="text-muted">{type}</code>
            {required && <span className="text-xs text-warn">required</span>}
            {description && <span className="text-xs">{description}</span>}
          </li>
        ))}
      </ul>
    </div>
  );
}
