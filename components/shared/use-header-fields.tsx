import { useState } from "react";
import { ApiFailure } from "@/components/api/failure";
import { Check, FieldGroup } from "@/components/ui/form";
import { HeaderRows, type Header } from "./header-rows";

function headersOf(rows: Header[]): Record<string, string> {
  const headers = Object.fromEntries(rows.map(({ name, value }) => [name, value]));
  // The server cannot see this mistake, since the second value would replace the first on the way.
  const twice = "must not have the same name twice";
  if (Object.keys(headers).length < rows.length) throw new ApiFailure(400, `headers: ${twice}`, { headers: twice });
  return headers;
}

/** Secret headers for a URL, of which only the names are `stored`. `read` gives `undefined` to keep them. */
export function useHeaderFields(stored: string[], hasMoved: boolean) {
  const [rows, setRows] = useState(stored.map((name, id) => ({ id, name, value: "" })));
  const [wantsToKeep, setWantsToKeep] = useState(true);
  const keeps = stored.length > 0 && wantsToKeep && !hasMoved;
  const fields = (
    <FieldGroup
      name="headers"
      label="Headers"
      hint="Sent with every request. Values are encrypted, and never shown again."
    >
      {stored.length > 0 && (
        <Check
          label={`Keep ${stored.join(", ")}`}
          hint={
            hasMoved ? "Headers must be given again when the URL changes." : "Clear this to replace or remove them."
          }
          disabled={hasMoved}
          checked={keeps}
          onChange={({ target }) => setWantsToKeep(target.checked)}
        />
      )}
      {!keeps && <HeaderRows rows={rows} onChange={setRows} />}
    </FieldGroup>
  );
  // An empty set would remove headers that somebody has stored meanwhile.
  const isUntouched = keeps || (stored.length === 0 && rows.length === 0);
  return { fields, read: () => (isUntouched ? undefined : headersOf(rows)) };
}
