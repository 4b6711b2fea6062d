"use client";

import { ListFilter, X } from "lucide-react";
import { TargetFilter } from "@/components/agents/chat/target-controls";
import { useApi } from "@/components/api/hooks";
import { fieldOf, readTarget } from "@/components/shared/target";
import { Button } from "@/components/ui/button";
import { Page, Pending } from "@/components/ui/page";
import { PageFilter } from "@/components/ui/search";
import { Tabs } from "@/components/ui/tabs";
import { useUrlDialog, useUrlState } from "@/components/ui/use-url-state";
import { compile, joined, OPERATORS, readConditions, writeConditions } from "./conditions";
import { FilterDialog } from "./filter-dialog";
import { RunTraces, SessionTraces } from "./trace-tables";

function Chip({ text, onRemove }: { text: string; onRemove: () => void }) {
  return (
    <Button
      aria-label={`Remove the filter ${text}`}
      onClick={onRemove}
      className="max-w-full border-transparent! bg-accent-soft! text-accent"
    >
      <span className="truncate">{text}</span> <X />
    </Button>
  );
}

export function TracesPage() {
  const { data: schema, error } = useApi("GET /traces/filter-schema");
  const [status] = useUrlState("status");
  const [of] = useUrlState("of");
  const [session, setSession] = useUrlState("session");
  const [built, setBuilt] = useUrlState("filter");
  const isAny = useUrlState("match")[0] === "any";
  const filtering = useUrlDialog("filter");

  const fields = schema?.fields ?? [];
  const conditions = readConditions(built);
  const quick = Object.entries({ status, session_id: session, ...fieldOf(readTarget(of)) });
  const [filter] = joined("AND", [
    ...quick.flatMap(([key, value]) => (value ? { op: "EQ", key, value } : [])),
    ...joined(
      isAny ? "OR" : "AND",
      conditions.map((condition) => compile(condition, fields)),
    ),
  ]);

  return (
    <Page
      title="Traces"
      description="Where each run spent its time: model requests, tool calls, access checks and waits for approval."
    >
      <div className="flex flex-wrap gap-2">
        <PageFilter name="status" label="Status" options={{ "": "Any status", OK: "OK", ERROR: "Error" }} />
        <TargetFilter />
        <Button blocked={error?.message} onClick={filtering.open}>
          <ListFilter /> More filters
        </Button>
        {session && <Chip text={`Session is ${session}`} onRemove={() => setSession("")} />}
        {conditions.map(([key, op, text], index) => (
          <Chip
            key={index}
            text={`${isAny && index > 0 ? "or " : ""}${fields.find((field) => field.key === key)?.label ?? key} ${OPERATORS[op] ?? op} ${text}`}
            onRemove={() => setBuilt(writeConditions(conditions.toSpliced(index, 1)))}
          />
        ))}
      </div>
      {conditions.length > 0 && !schema ? (
        <Pending error={error} />
      ) : (
        <Tabs
          label="Traces"
          tabs={{
            runs: ["By run", <RunTraces filter={filter} />],
            sessions: ["By session", <SessionTraces filter={filter} />],
          }}
        />
      )}
      {filtering.isOpen && schema && <FilterDialog fields={fields} onClose={filtering.close} />}
    </Page>
  );
}
