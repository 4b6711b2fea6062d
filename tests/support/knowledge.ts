import { setTimeout as sleep } from "node:timers/promises";

export async function postFile(client, name, content, { type = "application/octet-stream", ...fields } = {}) {
  const body = new FormData();
  body.set("file", new Blob([content], { type }), name);
  for (const [field, value] of Object.entries(fields)) body.set(field, value);
  const response = await fetch(`${client.url}/knowledge/content`, { method: "POST", headers: client.headers, body });
  return { status: response.status, body: await response.json() };
}

/** The content, once its jobs have ended. */
export async function settled(client, { id }) {
  for (let tries = 0; tries < 1200; tries++) {
    const content = await client.must("GET", `/knowledge/content/${id}`);
    if (content.status !== "processing") return content;
    await sleep(50);
  }
  throw new Error(`The content ${id} is still being processed`);
}

export const addFile = async (client, ...file) => settled(client, (await postFile(client, ...file)).body);

export const addText = async (client, text_content, fields = {}) =>
  settled(client, await client.must("POST", "/knowledge/content", { text_content, ...fields }));

export const search = (client, query, fields = {}) => client.must("POST", "/knowledge/search", { query, ...fields });
export const found = async (...args) => (await search(...args)).map(({ content }) => content);
