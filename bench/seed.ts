// Fills an org by copying, in SQL, rows that the API made. Users, sessions and documents grow in number and not in size.
import { signatureOf, toBytes, unit } from "@/lib/features/knowledge/vectors";
import { times } from "@/tests/support/client";
import { addText } from "@/tests/support/knowledge";
import { query } from "@/tests/support/postgres";
import { COMMON_WORD, randomFrom, RARE_WORD, writer } from "./prose";

export const DIMENSIONS = 384;
/** How many memories and chunks have the rare word, whatever the size. */
export const RARE = 10;
export const TOPICS = 40;
export const PER_USER = 50;
export const PER_SESSION = 5;
export const SESSION = "5e1f0c3a-77b4-4d29-9a68-c2d41be0f7a3";

export const CHUNKS_PER_CONTENT = 20;

async function each(count, make) {
  let next = 0;
  await Promise.all(
    times(4, async () => {
      while (next < count) await make(next++);
    }),
  );
}

/** Copies every row until there are `factor` times as many. `changes` are SQL, in which `copy` counts from 1. */
async function multiply(databaseUrl, table, factor, changes) {
  const columns = await query(databaseUrl, "SELECT column_name FROM information_schema.columns WHERE table_name = $1", [
    table,
  ]);
  const names = columns.map(({ column_name: name }) => name);
  await query(
    databaseUrl,
    `SET gin_pending_list_limit = '256MB'; SET work_mem = '256MB';
     INSERT INTO ${table} (${names}) SELECT ${names.map((name) => changes[name] ?? name)}
     FROM generate_series(1, ${factor - 1}) copy, ${table} ORDER BY copy DESC`,
  );
}

const newId = (column) => `md5(${column}::text || copy)::uuid`;
/** Not so much that retention would delete them. */
const earlier = (...columns) =>
  Object.fromEntries(columns.map((name) => [name, `${name} - copy * interval '1 minute'`]));
const user_id = "user_id || '-' || copy";

export async function seedMemories({ owner, databaseUrl, size }) {
  const [made, { sentence }] = [500, writer(2)];
  const add = (memory, user, topics) => owner.must("POST", "/memories", { memory, user_id: user, topics });
  await each(made, (n) => add(sentence(), `user-${n % (made / PER_USER)}`, [`topic-${n % TOPICS}`]));
  const changes = { id: newId("id"), user_id, ...earlier("created_at", "updated_at") };
  await multiply(databaseUrl, "memories", size / made, changes);
}

export function addRareMemories({ owner }) {
  const { sentence } = writer(7);
  return each(RARE, () =>
    owner.must("POST", "/memories", { memory: `${sentence()} ${RARE_WORD}`, user_id: "collector", topics: ["rare"] }),
  );
}

export async function seedTraces({ owner, databaseUrl, size }, modelUrl) {
  const [made, { sentence }] = [100, writer(3)];
  await owner.must("POST", "/admin/llm", { name: "local", kind: "open-ai", url: modelUrl, model: "small" });
  await owner.must("POST", "/agents", { id: "worker" });
  await each(made / PER_SESSION, async (n) => {
    const whose = { session_id: n ? crypto.randomUUID() : SESSION, user_id: `user-${n % (made / PER_USER)}` };
    for (let turn = 0; turn < PER_SESSION; turn++)
      await owner.must("POST", "/agents/worker/runs", { message: sentence(), stream: false, ...whose });
  });
  const copy = (table, changes) => multiply(databaseUrl, table, size / made, { user_id, ...changes });
  const session_id = `${newId("session_id")}::text`;
  await copy("sessions", { id: `${newId("id")}::text`, ...earlier("created_at", "updated_at") });
  await copy("runs", { id: newId("id"), session_id, ...earlier("created_at") });
  await copy("traces", { run_id: newId("run_id"), session_id, ...earlier("start_time", "end_time") });
}

export async function seedChunks({ owner, databaseUrl, size }) {
  const [made, { paragraph }] = [1000, writer(4)];
  async function add(paragraphs) {
    const { chunk_count: count, status_message: message } = await addText(owner, paragraphs.join("\n\n"));
    if (count !== paragraphs.length)
      throw new Error(`${paragraphs.length} paragraphs gave ${count} chunks. ${message}`);
  }
  await each(made / CHUNKS_PER_CONTENT, () => add(times(CHUNKS_PER_CONTENT, paragraph)));
  await multiply(databaseUrl, "contents", size / made, { id: newId("id"), ...earlier("created_at", "updated_at") });
  await multiply(databaseUrl, "chunks", size / made, { content_id: newId("content_id") });
  await add(times(RARE, () => `${RARE_WORD} ${COMMON_WORD} ${paragraph()}`));
}

/** The backend comes last, so that it finds nothing left to embed. */
export async function seedVectors({ owner, databaseUrl }, modelUrl) {
  const [random, model] = [randomFrom(5), "embedder:small"];
  const chunks = await query(databaseUrl, "SELECT content_id, position FROM chunks");
  while (chunks.length > 0) {
    const batch = chunks.splice(0, 5000);
    const vectors = batch.map(() => unit(times(DIMENSIONS, () => random() - 0.5)));
    await query(
      databaseUrl,
      `INSERT INTO chunk_vectors (content_id, revision, position, org_id, model, signature, vector)
       SELECT id, searched_revision, n, org_id, $1, signature::bit(1024), substring($5::bytea, (nth::int - 1) * $6 + 1, $6)
       FROM unnest($2::uuid[], $3::int[], $4::text[]) WITH ORDINALITY AS made(id, n, signature, nth) JOIN contents USING (id)`,
      [
        model,
        batch.map((chunk) => chunk.content_id),
        batch.map((chunk) => chunk.position),
        vectors.map(signatureOf),
        Buffer.concat(vectors.map(toBytes)),
        DIMENSIONS * 4,
      ],
    );
  }
  await query(databaseUrl, "UPDATE contents SET embedded_with = $1, embedded_count = chunk_count", [model]);
  const backend = { name: "embedder", kind: "open-ai", url: modelUrl, model: "small", capabilities: ["embed"] };
  await owner.must("POST", "/admin/llm", backend);
}
