import { toast } from "sonner";
import { ApiFailure } from "@/components/api/failure";
import { useApi } from "@/components/api/hooks";
import { useSession } from "@/components/shared/session";
import { ChipsField } from "@/components/ui/chips-field";
import type { Editing } from "@/components/ui/editing/editor";
import { Form, FormError, SelectField, Submit, TextField } from "@/components/ui/form";
import { RowList, useRowList } from "@/components/ui/row-list";
import { METHODS } from "./methods";

interface Mapping {
  method: string;
  path: string;
  scopes: string[];
}

const patternOf = ({ method, path }: Mapping) => `${method} ${path}`;

function rowOf([pattern, scopes]: [string, string[]]): Mapping {
  const [method = "", path = ""] = pattern.split(" ");
  return { method, path, scopes };
}

const faultAt = (index: number, reason: string) => new ApiFailure(400, reason, { [`path-${index}`]: reason });

type EditedMappings = Editing<"GET /v1/org/scope-mappings">;

async function save(editing: EditedMappings, rows: Mapping[]) {
  const patterns = rows.map(patternOf);
  // The API takes an object, in which the second of two equal patterns would silently replace the first.
  const twin = patterns.findIndex((pattern, index) => patterns.indexOf(pattern) < index);
  if (twin !== -1) throw faultAt(twin, "Another mapping has this method and path.");
  const mappings = Object.fromEntries(rows.map((row) => [patternOf(row), row.scopes]));
  await editing.write("PUT /v1/org/scope-mappings", { body: { mappings } }).catch((error: unknown) => {
    const reason = error instanceof ApiFailure ? (error.fields.mappings ?? "") : "";
    const named = patterns.findIndex((pattern) => reason.startsWith(`"${pattern}"`));
    throw named === -1 ? error : faultAt(named, reason);
  });
  toast("Mappings saved.");
}

export function MappingEditor({ editing }: { editing: EditedMappings }) {
  const blocked = useSession().lacksOwn("guardrails:write");
  const catalogue = (useApi("GET /v1/scopes").data ?? []).map(({ scope }) => scope).sort();
  const list = useRowList(
    Object.entries(editing.saved.mappings)
      .map(rowOf)
      .sort((one, other) => one.path.localeCompare(other.path)),
  );
  return (
    <Form onSubmit={() => save(editing, list.rows)} className="grid grid-cols-1 gap-3">
      <RowList
        list={list}
        noun="mapping"
        blank={{ method: "GET", path: "", scopes: [] }}
        empty="No mappings yet. AgentOS's routes need their usual scopes, and any other path is refused."
        columns="grid-cols-[6.5rem_minmax(0,1fr)] md:grid-cols-[6.5rem_minmax(0,2fr)_minmax(0,3fr)] max-md:*:last:col-span-2"
        blocked={blocked}
      >
        {({ method, path, scopes }, edit, index) => (
          <>
            <SelectField
              name={`method-${index}`}
              label="Method"
              options={METHODS}
              value={method}
              onChange={({ target }) => edit({ method: target.value })}
            />
            <TextField
              name={`path-${index}`}
              label="Path pattern"
              placeholder="/reports/*"
              value={path}
              onChange={({ target }) => edit({ path: target.value.trim() })}
              mono
              required
            />
            <ChipsField
              name={`scopes-${index}`}
              label="Needs all of"
              noun="scope"
              none="Any valid credential"
              options={catalogue}
              value={scopes}
              onChange={(chosen) => edit({ scopes: chosen })}
            />
          </>
        )}
      </RowList>
      <p className="text-xs text-muted">
        A <code>*</code> is one segment, or at the end all that is left. The most specific pattern wins. On agents,
        teams and workflows a mapping adds to the usual scope; elsewhere it replaces it.
      </p>
      <FormError />
      <Submit blocked={blocked} className="justify-self-start">
        Save mappings
      </Submit>
    </Form>
  );
}
