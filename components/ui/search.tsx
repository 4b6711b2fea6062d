import { Search } from "lucide-react";
import { useEffect, useRef, type ComponentProps, type ReactNode } from "react";
import type { Rows } from "@/components/api/hooks";
import { Options } from "./form";
import { useUrlState } from "./use-url-state";

const SETTLE_MS = 200;

export function SearchInput({ label, ...props }: { label: string } & ComponentProps<"input">) {
  return (
    <div className="relative min-w-28 flex-1 sm:max-w-xs">
      <Search className="pointer-events-none absolute top-2 left-2.5 text-muted" />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        maxLength={200}
        // Inside a form, Enter would submit it.
        onKeyDown={(event) => {
          if (event.key === "Enter") event.preventDefault();
        }}
        {...props}
        className="control pl-8"
      />
    </div>
  );
}

/** As much of a key as the console shows. The rest of a pasted secret must not go into a URL. */
export const withoutSecret = (search: string) => search.replace(/((?:ar_live_|oag_)\S{6})\S+/g, "$1");

export function useSearch(): string {
  return useUrlState("q")[0];
}

/** Sets `?q=` once typing pauses. */
export function PageSearch({ label }: { label: string }) {
  const [q, setQ] = useUrlState("q");
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);
  return (
    <SearchInput
      label={label}
      defaultValue={q}
      onChange={({ target }) => {
        clearTimeout(timer.current);
        timer.current = setTimeout(() => setQ(withoutSecret(target.value)), SETTLE_MS);
      }}
    />
  );
}

/** Sets `?name=`. The option with an empty value is the default. */
export function PageFilter({ name, label, options }: { name: string; label: string } & ComponentProps<typeof Options>) {
  const [value, setValue] = useUrlState(name);
  return (
    <select
      aria-label={label}
      value={value}
      onChange={({ target }) => setValue(target.value)}
      className="control w-auto max-w-64 max-sm:max-w-full max-sm:grow"
    >
      <Options options={options} />
    </select>
  );
}

/** A list's search, with its filter or its button. */
export function Toolbar({ children }: { children: ReactNode }) {
  return (
    <div className="flex flex-wrap gap-2 max-sm:has-[>select]:*:[div]:basis-full *:[button]:ml-auto">{children}</div>
  );
}

export function matches(search: string, ...texts: (string | null | undefined)[]): boolean {
  return texts.some((text) => text?.toLowerCase().includes(search.trim().toLowerCase()));
}

/** The rows in which the page's search is found, for a list that arrives whole. */
export function useMatching<Row>(
  { data, error }: { data: Row[] | undefined; error: Error | null },
  textsOf: (row: Row) => (string | null | undefined)[],
): Rows<Row> {
  const search = useSearch();
  return { rows: data?.filter((row) => matches(search, ...textsOf(row))), error };
}
