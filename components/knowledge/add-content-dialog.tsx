import { useQueryClient } from "@tanstack/react-query";
import { useState } from "react";
import { toast } from "sonner";
import { request } from "@/components/api/client";
import { ApiFailure } from "@/components/api/failure";
import { formOf, type Fields } from "@/components/api/form";
import { isRemote } from "@/components/api/instance";
import { Notice } from "@/components/ui/badge";
import { FormDialog } from "@/components/ui/dialog";
import { AreaField, SelectField, TextField, type Values } from "@/components/ui/form";
import { PairRows, pairsOf } from "@/components/ui/pair-rows";
import { Segments } from "@/components/ui/segments";
import { FileDrop } from "./file-drop";
import { ReadingFields, readingOf } from "./reading-fields";
import { SourceBrowser } from "./source-browser";
import { useKnowledgeConfig } from "./use-knowledge-config";

const UPLOADS = { files: "Files", text: "Text", url: "URL" };
const KINDS = { ...UPLOADS, remote: "Remote source" };

function post(id: "POST /knowledge/content" | "POST /knowledge/remote-content", fields: Fields) {
  return request(id, {}, { form: formOf(fields) });
}

export function AddContentDialog({ onClose }: { onClose: () => void }) {
  const queries = useQueryClient();
  const { base, sources } = useKnowledgeConfig();
  const [kind, setKind] = useState<keyof typeof KINDS>("files");
  const [files, setFiles] = useState<File[]>([]);
  const [paths, setPaths] = useState<string[]>([]);
  const [chosenSource, setSource] = useState<string>();
  const source = chosenSource ?? sources[0]?.id;

  /** What was accepted leaves the form at once, so that trying again after a failure does not add it twice. */
  async function addEach<One extends File | string>(
    field: string,
    all: One[],
    setLeft: (left: One[]) => void,
    send: (one: One) => Promise<unknown>,
  ) {
    if (all.length === 0) throw new ApiFailure(400, "Choose at least one file.", { [field]: "choose at least one" });
    for (const [index, one] of all.entries()) {
      await send(one).catch((error: unknown) => {
        if (index > 0) void queries.invalidateQueries({ queryKey: ["GET /knowledge/content"] });
        if (!(error instanceof ApiFailure) || Object.keys(error.fields).some((name) => name !== field)) throw error;
        const name = typeof one === "string" ? one : one.name;
        throw new ApiFailure(error.status, `${name} was not added: ${error.fields[field] ?? error.message}`);
      });
      setLeft(all.slice(index + 1));
    }
  }

  async function add(values: Values) {
    const { optional } = values;
    const metadata = pairsOf(values, "metadata");
    const shared = {
      ...readingOf(values),
      name: optional("name"),
      description: optional("description"),
      metadata: Object.keys(metadata).length > 0 ? JSON.stringify(metadata) : null,
    };
    if (kind === "files")
      await addEach("file", files, setFiles, (file) => post("POST /knowledge/content", { ...shared, file }));
    else if (kind === "remote")
      await addEach("path", paths, setPaths, (path) =>
        post("POST /knowledge/remote-content", { ...shared, config_id: source, path }),
      );
    else
      await post("POST /knowledge/content", {
        ...shared,
        text_content: values.text("text_content") || null,
        url: optional("url"),
      });
    toast("Added. It can be found once it has been read.");
    onClose();
  }

  return (
    <FormDialog
      title="Add knowledge"
      description="It is read and cut into chunks in the background."
      submit="Add"
      onSubmit={add}
      onClose={onClose}
    >
      <Segments
        label="What to add"
        options={(isRemote() ? UPLOADS : KINDS) as typeof KINDS}
        value={kind}
        onChange={setKind}
      />
      {kind === "files" && <FileDrop files={files} onChange={setFiles} />}
      {kind === "text" && <AreaField name="text_content" label="Content" rows={7} required />}
      {kind === "url" && (
        <TextField
          name="url"
          label="Address"
          type="url"
          placeholder="https://example.com/handbook"
          hint={`A page or a file, as ${isRemote() ? "the instance" : "Ambit's server"} reaches it.`}
          mono
          required
        />
      )}
      {(kind === "text" || kind === "url") && <TextField name="name" label="Name" placeholder="Optional" />}
      {kind === "remote" && !source && (
        <Notice>
          There are no remote sources yet. A member with admin:config can add an S3 bucket or a GitHub repository under
          Sources.
        </Notice>
      )}
      {kind === "remote" && source && (
        <>
          <SelectField
            name="config_id"
            label="Source"
            options={sources.map(({ id, name }) => [id, name] as const)}
            value={source}
            onChange={({ target }) => {
              setSource(target.value);
              setPaths([]);
            }}
          />
          <SourceBrowser key={source} {...{ base, source, paths }} onChange={setPaths} />
        </>
      )}
      <TextField name="description" label="Description" placeholder="Optional" />
      <PairRows name="metadata" label="Metadata" hint="A search can be narrowed by it." />
      <ReadingFields />
    </FormDialog>
  );
}
