import { describe, expect, test } from "vitest";
import { search, settled } from "@/tests/support/knowledge";
import { BUCKET, REPOSITORY, startBucket, startRepository } from "@/tests/support/remote-sources";
import { cleanup, startServer } from "@/tests/support/server";

const FILES = {
  "payroll.txt": "Salaries",
  "public-not/x.txt": "Salaries",
  "public/a & b's (1)+é.md": "Apples",
  "public/broken.json": "{",
  "public/logo.png": "",
  "public/more/deep.txt": Buffer.from("\ufeffDamsons", "utf16le"),
  "public/zed.json": '{"fruit":"Zucchini"}',
};

const server = await startServer();
const [bucket, repository] = [await startBucket(FILES), await startRepository(FILES)];
cleanup.add(bucket.close);
cleanup.add(repository.close);

const SOURCES = {
  s3: {
    secret: BUCKET.secret,
    settings: {
      type: "s3",
      bucket: BUCKET.bucket,
      accessKeyId: BUCKET.accessKeyId,
      endpoint: bucket.url,
      prefix: "public",
    },
  },
  github: {
    secret: REPOSITORY.secret,
    settings: { type: "github", repository: REPOSITORY.repository, endpoint: repository.url, prefix: "public" },
  },
};

async function orgWith(source) {
  const { owner } = await server.newOrg();
  await owner.must("POST", "/v1/knowledge-sources", { name: "docs", ...source });
  const list = (query = "") => owner.get(`/knowledge/ambit/sources/docs/files${query}`);
  const add = async (path) =>
    settled(owner, await owner.must("POST", "/knowledge/remote-content", { config_id: "docs", path }));
  return { owner, list, add };
}

describe.each(Object.entries(SOURCES))("a source of the type %s", (type, source) => {
  test("lists its folders and files in pages", async () => {
    const { owner, list } = await orgWith(source);
    expect(await owner.must("GET", "/knowledge/ambit/sources")).toMatchObject([
      { id: "docs", type, prefix: "public/" },
    ]);
    expect((await list("?limit=2")).body).toMatchObject({
      folders: [{ prefix: "public/more/", name: "more" }],
      files: [{ key: "public/a & b's (1)+é.md", name: "a & b's (1)+é.md", size: 6, content_type: "text/markdown" }],
      meta: { total_count: 5, total_pages: 3 },
    });
    const names = async (query) => (await list(query)).body.files.map(({ name }) => name);
    expect(await names("?limit=2&page=3")).toEqual(["zed.json"]);
    expect(await names("?prefix=more/")).toEqual(["deep.txt"]);
    expect(await names("?prefix=public/none/")).toEqual([]);
    expect(await names("?delimiter=")).toContain("deep.txt");
  });

  test("gives a file or a folder, and nothing outside its prefix", async () => {
    const { owner, add } = await orgWith(source);
    const [file, folder, outside] = await Promise.all(["public/a & b's (1)+é.md", "public/", "payroll.txt"].map(add));
    expect(file).toMatchObject({ status: "completed", type: "text/markdown" });
    expect(folder).toMatchObject({
      status: "completed",
      chunk_count: 3,
      status_message: expect.stringContaining("1 of 4 files could not be read. public/broken.json"),
    });
    expect(outside).toMatchObject({ status: "failed", status_message: expect.stringContaining("404") });
    expect(await search(owner, "damsons")).toMatchObject([{ meta_data: { file: "public/more/deep.txt" } }]);
    expect(
      (await owner.post("/knowledge/remote-content", { config_id: "docs", path: "public/../payroll.txt" })).status,
    ).toBe(400);
    await add("public/%2e%2e/payroll.txt");
    expect(await search(owner, "salaries")).toEqual([]);
  });

  test("keeps its secret to itself, and says when that is refused", async () => {
    const { owner, list } = await orgWith(source);
    expect((await owner.get("/v1/knowledge-sources")).text).not.toContain(source.secret);
    expect(JSON.stringify(await server.sql("SELECT * FROM knowledge_sources"))).not.toContain(source.secret);
    const moved = { settings: { ...source.settings, endpoint: server.url } };
    expect((await owner.put("/v1/knowledge-sources/docs", moved)).text).toContain("must be given again");
    await owner.must("PUT", "/v1/knowledge-sources/docs", { ...source, secret: "wrong" });
    expect(await list()).toMatchObject({
      status: 502,
      text: expect.stringMatching(/SignatureDoesNotMatch|Bad credentials/),
    });
  });
});

test("GitHub's rate limit is told with its end", async () => {
  const { list } = await orgWith(SOURCES.github);
  repository.failure = [
    403,
    "API rate limit exceeded",
    { "x-ratelimit-remaining": "0", "x-ratelimit-reset": "1900000000" },
  ];
  const reply = await list();
  repository.failure = undefined;
  expect(reply).toMatchObject({ status: 503, text: expect.stringContaining("until 2030-03-17") });
});
