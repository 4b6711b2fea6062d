import { describe, expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { docxOf, pdfOf } from "@/tests/support/documents";
import { addFile, addText, found, postFile, search, settled } from "@/tests/support/knowledge";
import { serveHttp } from "@/tests/support/loopback";
import { latch } from "@/tests/support/model";
import { postForm } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();

test("a text is added, found, edited and deleted", async () => {
  const { owner } = await server.newOrg();
  const metadata = JSON.stringify({ team: "finance" });
  const added = await postForm(owner, "/knowledge/content", {
    text_content: "Refunds\nThey are paid within ten days.",
    metadata,
  });
  expect(added).toMatchObject({ status: 202, body: { name: "Refunds", status: "processing", size: "38" } });
  const { id } = await settled(owner, added.body);
  expect(await owner.must("GET", `/knowledge/content/${id}/status`)).toEqual({
    id,
    status: "completed",
    status_message: "",
    progress: 100,
  });
  expect(await search(owner, "refund")).toMatchObject([
    { content_id: id, name: "Refunds", meta_data: { team: "finance", chunk: 1 } },
  ]);
  expect((await owner.must("GET", "/knowledge/config")).filters).toEqual(["team"]);

  await owner.must("PATCH", `/knowledge/content/${id}`, { name: "Policy", metadata: { team: "legal" } });
  expect(await search(owner, "refund", { filters: { team: "legal" } })).toMatchObject([{ name: "Policy" }]);
  expect(await search(owner, "refund", { filters: { team: "finance" } })).toEqual([]);
  expect(await search((await server.newOrg()).owner, "refund")).toEqual([]);

  expect((await owner.delete("/knowledge/content/")).status).toBe(404);
  expect(await owner.must("DELETE", `/knowledge/content/${id}`)).toEqual({ id });
  expect(await search(owner, "refund")).toEqual([]);
  expect((await owner.get(`/knowledge/content/${id}/status`)).body.status).toBe("failed");
});

test("the list pages, sorts and counts, and everything can be deleted", async () => {
  const { owner } = await server.newOrg();
  for (const n of times(25, String)) await owner.must("POST", "/knowledge/content", { text_content: `Note ${n}` });
  const { data, meta } = (await owner.get("/knowledge/content?limit=2&page=2&sort_order=asc")).body;
  expect([data.map(({ name }) => name), meta.total_count]).toEqual([["Note 2", "Note 3"], 25]);
  expect((await owner.get("/knowledge/content?name=note 2")).body.meta.total_count).toBe(6);
  expect((await owner.delete("/knowledge/content")).body).toBe("success");
  expect((await owner.get("/knowledge/content")).body.meta.total_count).toBe(0);
});

describe("each type of file", async () => {
  const { owner } = await server.newOrg();
  const FILES = {
    "guide.md": ["# Guide\n## Kiwis\nThey ripen late.\n```\n# not a heading\n```\n## Figs\nEarly.", "kiwi"],
    "page.html": ["<p>Mangoes &amp; limes<script>hidden()</script><table><tr><td>one<td>two</table>", "mango"],
    "stock.csv": ['fruit,count\n"Papaya, red",3\n', "papaya"],
    "orders.json": ['{"orders":[{"id":12345678901234567890,"item":"gu\\u0061va"}]}', "guava"],
    "report.bin": [pdfOf("Nothing here", "Crème of lychee"), "lychee"],
    "letter.docx": [docxOf("Dear quince,", "Привет"), "quince"],
  };
  await Promise.all(Object.entries(FILES).map(([name, [content]]) => addFile(owner, name, content)));

  test.each([
    ["guide.md", "# Guide\n## Kiwis\nThey ripen late.\n```\n# not a heading\n```", { heading: "Kiwis" }],
    ["page.html", "Mangoes & limes\n\none | two |", {}],
    ["stock.csv", "fruit: Papaya, red | count: 3", {}],
    ["orders.json", "orders.id: 12345678901234567890\norders.item: guava", {}],
    ["report.bin", "Crème of lychee", { page: 2 }],
    ["letter.docx", "Dear quince,\n\nПривет", {}],
  ])("%s is read as its text", async (name, content, meta_data) => {
    expect(await search(owner, FILES[name][1])).toMatchObject([{ name, content, meta_data }]);
  });
});

test("a file that cannot be read fails with its cause", async () => {
  const { owner } = await server.newOrg();
  const cases = [
    ["photo.png", Buffer.from("89504e470d0a1a0a0000000d49484452000000", "hex"), /not supported/],
    ["broken.pdf", "%PDF-1.4 and no more", /not a valid PDF/],
    ["scan.pdf", pdfOf(""), /OCR/],
    ["old.docx", "Not a zip", /not a valid DOCX/],
    ["bad.json", '{\n"a": 1,\n}', /not valid JSON at line 3/],
    ["open.csv", 'a,b\n"1,2', /not valid CSV/],
    ["blank.txt", " \n ", /no text/],
  ];
  const results = await Promise.all(cases.map(([name, content]) => addFile(owner, name, content)));
  expect(results).toMatchObject(
    cases.map(([name, , cause]) => ({ name, status: "failed", status_message: expect.stringMatching(cause) })),
  );
});

test("a code page is never guessed, and naming it reads the stored file again", async () => {
  const { owner } = await server.newOrg();
  const failed = await addFile(owner, "ru.txt", Buffer.from("cff0e8e2e5f220ece8f0", "hex"));
  expect(failed.status_message).toMatch(/name its encoding/);
  await settled(owner, await owner.must("PATCH", `/knowledge/content/${failed.id}`, { encoding: "windows-1251" }));
  expect(await found(owner, "МИР")).toEqual(["Привет мир"]);
});

test.each([
  [{}, 400, "exactly one of"],
  [{ text_content: "a", url: "https://example.com" }, 400, "exactly one of"],
  [{ text_content: "" }, 400, "is empty"],
  [{ text_content: "a", chunk_size: 100, chunk_overlap: 51 }, 400, "at most half"],
  [{ text_content: "a", chunker: "Semantic" }, 422, "RecursiveChunker"],
  [{ text_content: "a", metadata: "{" }, 422, "not valid JSON"],
  [{ url: "file:///notes.txt" }, 422, "http or https"],
])("adding %j is a %i", async (body, status, cause) => {
  expect(await server.operator.post("/knowledge/content", body)).toMatchObject({
    status,
    text: expect.stringContaining(cause),
  });
});

test("an upload past the limit is a 413, and one of many parts arrives whole", async () => {
  const { owner } = await server.newOrg();
  const tooLarge = await postFile(owner, "big.txt", Buffer.alloc(66 * 2 ** 20, "a"));
  expect(tooLarge).toEqual({ status: 413, body: { detail: expect.stringContaining("MiB") } });
  const text = times(60_000, (n) => `Line é number${n}x.`).join("\n");
  expect(await addFile(owner, "long.txt", text)).toMatchObject({
    status: "completed",
    size: String(Buffer.byteLength(text)),
  });
  const chunks = await server.sql(
    "SELECT text FROM chunks JOIN contents ON id = content_id WHERE name = 'long.txt' ORDER BY position",
  );
  expect(chunks.map((chunk) => chunk.text).join("\n") === text).toBe(true);
});

describe("a URL", () => {
  test("is read in its declared charset, and keeps what was indexed when reading it again fails", async () => {
    const { owner } = await server.newOrg();
    let page = [200, Buffer.from("3c703ecff0e8e2e5f2", "hex")];
    const site = await serveHttp((_, res) =>
      res
        .writeHead(page[0], { "content-type": "text/html; charset=windows-1251", location: "/elsewhere" })
        .end(page[1]),
    );
    const content = await settled(
      owner,
      await owner.must("POST", "/knowledge/content", { url: `${site.url}/a.md?signature=secret` }),
    );
    expect(content).toMatchObject({ name: `${site.url}/a.md`, origin: `${site.url}/a.md`, type: "text/html" });
    const reread = async () => settled(owner, await owner.must("POST", `/knowledge/content/${content.id}/refresh`));

    page = [302];
    expect(await reread()).toMatchObject({ status: "failed", status_message: expect.stringContaining("circle") });
    expect(await found(owner, "привет")).toEqual(["Привет"]);
    page = [200, "<p>Replaced"];
    await reread();
    expect([await found(owner, "привет"), await found(owner, "replaced")]).toEqual([[], ["Replaced"]]);
    await expect
      .poll(() => server.sql("SELECT text FROM chunks WHERE content_id = $1", [content.id]))
      .toEqual([{ text: "Replaced" }]);
  });

  test("whose replica stops in mid-read is read by another, once", async () => {
    const first = await startServer();
    const asked = latch();
    const site = await serveHttp((_, res) => (site.requests.length === 1 ? asked.open() : res.end("Second try")));
    const added = await first.operator.must("POST", "/knowledge/content", { url: site.url });
    await asked;
    await first.stop();
    const owner = first.operator.on(await first.replica());
    expect((await settled(owner, added)).status).toBe("completed");
    expect(await found(owner, "second")).toEqual(["Second try"]);
  });

  test("is not fetched for a key that was revoked after it asked", async () => {
    const org = await server.newOrg();
    const release = latch();
    const site = await serveHttp((_, res) => release.then(() => res.end("Text")));
    // Two that hold both of the replica's readers, so that the third has to wait.
    for (const n of [1, 2]) await org.owner.must("POST", "/knowledge/content", { url: `${site.url}/${n}` });
    await expect.poll(() => site.requests.length).toBe(2);
    const key = await org.key(["knowledge:write"]);
    const added = await key.must("POST", "/knowledge/content", { url: `${site.url}/3` });
    await org.owner.must("POST", `/agent-api-keys/${key.id}/revoke`);
    release.open();
    expect(await settled(org.owner, added)).toMatchObject({
      status: "failed",
      status_message: "This key was revoked.",
    });
    expect(site.requests).not.toContain("/3");
  });
});

test("chunking follows its options, and a change of them replaces the chunks", async () => {
  const { owner } = await server.newOrg();
  const content = await addText(owner, "pear one\npear two\npear three", { chunker: "RowChunker" });
  expect((await found(owner, "pear")).sort()).toEqual(["pear one", "pear three", "pear two"]);
  await settled(owner, await owner.must("PATCH", `/knowledge/content/${content.id}`, { chunker: "RecursiveChunker" }));
  expect(await found(owner, "pear")).toEqual(["pear one\npear two\npear three"]);
});
