import clsx from "clsx";
import { Upload, X } from "lucide-react";
import { useState } from "react";
import { sizeOf } from "@/components/ui/amounts";
import { Button } from "@/components/ui/button";
import { FieldGroup } from "@/components/ui/form";

export function FileDrop({ files, onChange }: { files: File[]; onChange: (files: File[]) => void }) {
  const [isOver, setIsOver] = useState(false);
  return (
    <FieldGroup name="file" label="Files">
      <div
        className={clsx(
          "relative grid justify-items-center gap-1 rounded-lg border border-dashed px-4 py-6 has-focus-visible:outline-2 has-focus-visible:outline-accent",
          isOver ? "border-accent bg-accent-soft" : "border-edge",
        )}
      >
        <Upload className="text-muted" />
        <p>Drop files here, or choose them</p>
        {/* It covers the box, so the browser itself takes what is dropped. */}
        <input
          type="file"
          multiple
          aria-label="Choose files"
          onDragEnter={() => setIsOver(true)}
          onDragLeave={() => setIsOver(false)}
          onDrop={() => setIsOver(false)}
          onChange={({ target }) => {
            onChange([...files, ...(target.files ?? [])]);
            target.value = "";
          }}
          className="absolute inset-0 size-full cursor-pointer opacity-0"
        />
      </div>
      {files.map((file, index) => (
        <div key={index} className="flex items-center gap-2">
          <span className="min-w-0 flex-1 wrap-anywhere">{file.name}</span>
          <span className="text-xs text-muted">{sizeOf(file.size)}</span>
          <Button
            variant="quiet"
            aria-label={`Remove ${file.name}`}
            className="px-1.5!"
            onClick={() => onChange(files.toSpliced(index, 1))}
          >
            <X />
          </Button>
        </div>
      ))}
    </FieldGroup>
  );
}
