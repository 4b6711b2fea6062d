import { useState } from "react";
import type { Args } from "@/components/api/client";
import { isRemote } from "@/components/api/instance";
import { Fold } from "@/components/ui/fold";
import { SelectField, TextField, type Values } from "@/components/ui/form";
import { useKnowledgeConfig } from "./use-knowledge-config";

type Patch = NonNullable<Args<"PATCH /knowledge/content/:id">["body"]>;

export const readingOf = ({ optional, number }: Values) => ({
  reader_id: (optional("reader_id") ?? undefined) as Patch["reader_id"],
  encoding: optional("encoding") ?? undefined,
  language: (optional("language") ?? undefined) as Patch["language"],
  chunker: (optional("chunker") ?? undefined) as Patch["chunker"],
  chunk_size: number("chunk_size") ?? undefined,
  chunk_overlap: number("chunk_overlap") ?? undefined,
});

/** The API does not tell how a content was read, so in an edit an empty field means no change. */
export function ReadingFields({ isEdit }: { isEdit?: boolean }) {
  const { readers, chunkers, languages } = useKnowledgeConfig();
  const [chunker, setChunker] = useState("");
  const unset = (usual: string) => (isEdit ? "As it is" : usual);
  return (
    <Fold title="Reader and chunking">
      {isEdit && <p className="text-muted">Changing any of these has it read again.</p>}
      <div className="grid gap-4 sm:grid-cols-2">
        <SelectField
          name="reader_id"
          label="Reader"
          options={[["", unset("Automatic")], ...readers.map(({ id, name }) => [id, name] as const)]}
        />
        {!isRemote() && (
          <TextField name="encoding" label="Encoding" placeholder={unset("Automatic")} hint="Such as windows-1251." />
        )}
      </div>
      {!isRemote() && (
        <SelectField
          name="language"
          label="Language"
          hint="Keyword search finds the other forms of a word in it."
          options={[
            ["", unset("Automatic")],
            ...(isEdit ? [["auto", "Automatic"] as const] : []),
            ...languages.map((name) => [name, name.charAt(0).toUpperCase() + name.slice(1)] as const),
          ]}
        />
      )}
      <SelectField
        name="chunker"
        label="Chunker"
        hint={chunkers.find(({ key }) => key === chunker)?.description ?? "Search finds chunks, not whole documents."}
        options={[["", unset("Automatic")], ...chunkers.map(({ key, name }) => [key, name] as const)]}
        onChange={({ target }) => setChunker(target.value)}
      />
      <div className="grid grid-cols-2 gap-4">
        <TextField
          name="chunk_size"
          label="Chunk size"
          hint="In characters."
          type="number"
          min={20}
          max={20_000}
          placeholder={unset("1500")}
        />
        <TextField
          name="chunk_overlap"
          label="Overlap"
          hint="At most half the size."
          type="number"
          min={0}
          max={10_000}
          placeholder={unset("0")}
        />
      </div>
    </Fold>
  );
}
