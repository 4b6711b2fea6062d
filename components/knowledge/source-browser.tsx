import { ChevronLeft, FileText, Folder } from "lucide-react";
import { useState } from "react";
import { call } from "@/components/api/client";
import { useNumbered } from "@/components/api/hooks";
import { sizeOf } from "@/components/ui/amounts";
import { Button } from "@/components/ui/button";
import { FieldGroup } from "@/components/ui/form";
import { Pending } from "@/components/ui/page";

interface Props {
  base: string;
  source: string;
  /** Files, and with a slash at their end folders. */
  paths: string[];
  onChange: (paths: string[]) => void;
}

export function SourceBrowser({ base, source, paths, onChange }: Props) {
  const [trail, setTrail] = useState<string[]>([]);
  const prefix = trail.at(-1) ?? "";
  return (
    <FieldGroup
      name="path"
      label="Files and folders"
      hint={paths.length > 0 ? `Chosen: ${paths.join(", ")}` : "A folder is added with all that is in it."}
    >
      <div className="rounded-lg border">
        <div className="flex items-center gap-1 border-b p-1">
          <Button
            variant="quiet"
            aria-label="Up one folder"
            className="px-1.5!"
            blocked={prefix ? undefined : "This is the top folder."}
            onClick={() => setTrail(trail.slice(0, -1))}
          >
            <ChevronLeft />
          </Button>
          <code aria-live="polite" className="min-w-0 wrap-anywhere">
            /{prefix}
          </code>
        </div>
        <Entries
          key={prefix}
          {...{ base, source, paths, onChange, prefix }}
          onEnter={(folder) => setTrail([...trail, folder])}
        />
      </div>
    </FieldGroup>
  );
}

function Entries({
  base,
  source,
  paths,
  onChange,
  prefix,
  onEnter,
}: Props & { prefix: string; onEnter: (folder: string) => void }) {
  const { rows, error, loadMore } = useNumbered(
    ["source files", source, prefix],
    async (window) => {
      const { folders, files, meta } = await call("GET /knowledge/:base/sources/:name/files", {
        params: { base, name: source },
        query: { prefix, ...window },
      });
      const data = [
        ...folders.map(({ prefix: path, name }) => ({ path, name, size: null, isFolder: true })),
        ...files.map(({ key: path, name, size }) => ({ path, name, size, isFolder: false })),
      ];
      return { data, meta };
    },
    { keyOf: ({ path }) => path },
  );
  if (!rows || error)
    return (
      <div className="p-2">
        <Pending error={error} />
      </div>
    );
  return (
    <div className="grid max-h-56 grid-cols-1 overflow-y-auto p-1">
      {rows.length === 0 && <p className="p-2 text-muted">This folder is empty.</p>}
      {rows.map(({ path, name, size, isFolder }) => (
        <div key={path} className="flex min-h-8 items-center gap-2 px-2">
          <input
            type="checkbox"
            aria-label={name}
            checked={paths.includes(path)}
            onChange={({ target }) => onChange(target.checked ? [...paths, path] : paths.filter((one) => one !== path))}
            className="size-4 shrink-0 accent-accent"
          />
          {isFolder ? <Folder className="text-muted" /> : <FileText className="text-muted" />}
          {isFolder ? (
            <button
              type="button"
              aria-label={`Open ${name}`}
              className="link min-w-0 text-left wrap-anywhere"
              onClick={() => onEnter(path)}
            >
              {name}/
            </button>
          ) : (
            <span className="min-w-0 flex-1 wrap-anywhere">{name}</span>
          )}
          {size !== null && <span className="text-xs text-muted">{sizeOf(size)}</span>}
        </div>
      ))}
      {loadMore && (
        <Button variant="quiet" onClick={loadMore}>
          Show more
        </Button>
      )}
    </div>
  );
}
