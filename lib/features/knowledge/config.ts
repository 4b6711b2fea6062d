import type { z } from "zod";
import { findEmbedder, modelKey } from "@/lib/features/models/backends/embedder";
import { DB_ID } from "@/lib/features/shared/database-choice";
import type { Org } from "@/lib/guard/org";
import { LANGUAGE_NAMES } from "./languages";
import { CHUNKERS, READER_IDS, READERS } from "./reading/formats";
import { SEARCH_TYPES, type ConfigView } from "./schemas";
import { listSources } from "./sources/sources";

const readers = Object.fromEntries(
  READER_IDS.map((id) => {
    const { name, extensions } = READERS[id];
    return [
      id,
      { id, name, description: extensions.map((one) => `.${one}`).join(", "), chunkers: Object.keys(CHUNKERS) },
    ];
  }),
);

const readersForType = {
  ...Object.fromEntries(READER_IDS.flatMap((id) => READERS[id].extensions.map((extension) => [`.${extension}`, [id]]))),
  text: ["text", "markdown"],
  url: READER_IDS,
};

const chunkers = Object.fromEntries(
  Object.entries(CHUNKERS).map(([key, description]) => [key, { key, name: key, description }]),
);

export async function describeKnowledge(org: Org): Promise<z.input<typeof ConfigView>> {
  const embedder = await findEmbedder(org.db);
  const keys = await org.db.$queryRaw<{ key: string }[]>`
    SELECT DISTINCT jsonb_object_keys(metadata) AS key
    FROM (SELECT metadata FROM contents WHERE org_id = ${org.id}::uuid ORDER BY id DESC LIMIT 1000) latest ORDER BY 1 LIMIT 1000`;
  const index = embedder
    ? { description: `Full text, and vectors by ${modelKey(embedder)}`, search_types: [...SEARCH_TYPES] }
    : {
        description: "Full text. Add a backend with the capability embed for vectors",
        search_types: ["keyword" as const],
      };
  return {
    readers,
    readersForType,
    chunkers,
    languages: LANGUAGE_NAMES,
    filters: keys.map(({ key }) => key),
    vector_dbs: [{ id: DB_ID, name: "Postgres", ...index }],
    remote_content_sources: await listSources(org.db),
  };
}
