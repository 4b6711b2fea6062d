import { describe, expect, test } from "vitest";
import { times } from "@/tests/support/client";
import { addFile, addText, found, search, settled } from "@/tests/support/knowledge";
import { letterCounts } from "@/tests/support/model";
import { addModel, runOrg } from "@/tests/support/runs";
import { startServer } from "@/tests/support/server";

const server = await startServer();

describe("by keyword", async () => {
  const { owner } = await server.newOrg();
  const LINES = [
    "The Café on Große Straße opens early.",
    "Invoices are paid monthly.",
    "Invoices from Łódź are late.",
    "東京タワーは高いです。",
    "서울에서 만나요",
    "ภาษาไทยง่ายมาก",
    "Ёлка в Москве",
    "हिन्दी भाषा",
    "مَرْحَبًا بالعالم",
    "Write to help@acme.example about ERR_TLS-42.",
  ];
  await addText(owner, LINES.join("\n"), { chunker: "RowChunker" });

  test.each([
    ["CAFE grosse strasse", [0]],
    ["cafe\u0301", [0]],
    ["invoice lodz", [2]],
    ["When do we pay our monthly invoices?", [1, 2]],
    ["タワー", [3]],
    ["高", [3]],
    ["서울", [4]],
    ["ไทย", [5]],
    ["елка", [6]],
    ["हिन्दी", [7]],
    ["مرحبا", [8]],
    ["err_tls-42 acme", [9]],
    ["' & | ! ( :* \\", []],
    ["zebra or", []],
  ])("%s", async (query, lines) => expect(await found(owner, query)).toEqual(lines.map((n) => LINES[n])));

  test.each([
    ["CAFE grosse strasse", ["Café", "Große", "Straße"]],
    ["the invoice of lodz", ["Invoices", "Łódź"]],
    ["opening", ["opens"]],
    ["タワー", ["タワー"]],
    ["高", ["高"]],
    ["서울", ["서울"]],
    ["ไทย", ["ไทย"]],
    ["हिन्दी", ["हिन्दी"]],
    ["مرحبا", ["مَرْحَبًا"]],
    ["err_tls-42", ["ERR", "TLS", "42"]],
  ])("%s highlights the words as they are written", async (query, words) => {
    const [{ content, highlights }] = await search(owner, query, { highlight: true });
    expect(highlights.map(({ start, end }) => content.slice(start, end))).toEqual(words);
  });

  test("highlights only on request, and on a short page", async () => {
    expect((await search(owner, "invoices"))[0]).not.toHaveProperty("highlights");
    const reply = await owner.post("/knowledge/search", { query: "invoices", highlight: true, meta: { limit: 21 } });
    expect(reply).toMatchObject({ status: 422, text: expect.stringContaining("at most 20") });
  });

  test("pages within max_results", async () => {
    const { data, meta } = (await owner.post("/knowledge/search", { query: "invoices", meta: { limit: 1, page: 2 } }))
      .body;
    expect([data.length, meta.total_count]).toEqual([1, 2]);
    expect(await search(owner, "invoices", { max_results: 1 })).toHaveLength(1);
  });

  test("is all that there is without an embedding backend, which the refusal says how to add", async () => {
    const reply = await owner.post("/knowledge/search", { query: "a", search_type: "vector" });
    expect(reply).toMatchObject({ status: 409, text: expect.stringContaining("POST /admin/llm") });
  });
});

test("a file gives the same results however it was saved", async () => {
  const { owner } = await server.newOrg();
  const clean = 'name,city,price\nZoë,Besançon,"1,50 €"\nJosé,Köln,"2,00 €"\n';
  const semicolons = "name;city;price\nZoë;Besançon;1,50 €\nJosé;Köln;2,00 €\n";
  const variants = {
    clean,
    bom: `\ufeff${clean}`,
    utf16: Buffer.from(`\ufeff${clean}`, "utf16le"),
    utf16BigEndianUnmarked: Buffer.from(clean, "utf16le").swap16(),
    windows1252: Buffer.from(semicolons.replaceAll("€", "\x80").replaceAll("\n", "\r\n"), "latin1"),
    decomposed: clean.normalize("NFD"),
    oldMac: clean.replaceAll("\n", "\r"),
    tabs: semicolons.replaceAll(";", "\t"),
    stated: `sep=;\r\n${semicolons}`,
    padded: `\n${semicolons.replaceAll(";", " ; ")};;\n\n`,
  };
  await Promise.all(Object.entries(variants).map(([name, bytes]) => addFile(owner, `${name}.csv`, bytes)));
  const hits = await search(owner, "besancon koln");
  expect(Object.fromEntries(hits.map(({ name, content }) => [name, content]))).toEqual(
    Object.fromEntries(
      Object.keys(variants).map((name) => [
        `${name}.csv`,
        "name: Zoë | city: Besançon | price: 1,50 €\nname: José | city: Köln | price: 2,00 €",
      ]),
    ),
  );
  expect(new Set(hits.map(({ reranking_score }) => reranking_score)).size).toBe(1);
});

describe("with an embedding backend", () => {
  const embedder = (org, name = "embedder") => addModel(org, { name, capabilities: ["embed"] });

  test("what was added before is embedded too, and another model replaces its vectors", async () => {
    const org = await server.newOrg();
    const { owner } = org;
    const content = await addText(owner, "banana\nxylophone\nmississippi", { chunker: "RowChunker" });
    const model = await embedder(org);
    expect(await settled(owner, content)).toMatchObject({ status: "completed", embedded_count: 3 });
    expect(await found(owner, "bananna", { search_type: "keyword" })).toEqual([]);
    expect((await found(owner, "bananna", { search_type: "vector" }))[0]).toBe("banana");
    expect((await search(owner, "xylophone"))[0]).toMatchObject({ content: "xylophone", reranking_score: 1 });

    model.embed = (texts) => texts.map((text) => [text.length - 8, 1]);
    await owner.must("PATCH", "/admin/llm/embedder", { model: "by-length" });
    await settled(owner, content);
    expect((await found(owner, "bananabanana", { search_type: "vector" }))[0]).toBe("mississippi");
  });

  test("its failure is stated, leaves keyword search working, and is made good later", async () => {
    const org = await server.newOrg();
    const { owner } = org;
    const model = await embedder(org);
    model.embed = () => ({ status: 400, text: "No credit" });
    const content = await addText(owner, "banana");
    expect(content).toMatchObject({
      status: "completed",
      embedded_count: 0,
      status_message: expect.stringContaining("No credit"),
    });
    expect(await found(owner, "banana")).toEqual(["banana"]);
    for (const search_type of [null, "hybrid"])
      expect((await owner.post("/knowledge/search", { query: "banana", search_type })).body).toMatchObject({
        data: [{ content: "banana" }],
        meta: { search_type: "keyword", warning: expect.stringMatching(/^Only keywords.*No credit/) },
      });
    expect((await owner.post("/knowledge/search", { query: "banana", search_type: "vector" })).status).toBe(502);

    model.embed = (texts) => texts.map(letterCounts);
    await owner.must("PATCH", "/admin/llm/embedder", { api_key: "paid" });
    await expect.poll(() => settled(owner, content)).toMatchObject({ embedded_count: 1, status_message: "" });
    const { meta } = (await owner.post("/knowledge/search", { query: "banana" })).body;
    expect([meta.search_type, meta.warning]).toEqual(["hybrid", undefined]);
  });

  test.each([
    ["refuses more", () => ({ status: 400, text: "batch size is invalid, it should not be larger than 10" })],
    ["finds more too large", () => ({ status: 413, text: "batch size 32 > maximum allowed batch size 10" })],
    ["ignores the rest", (texts) => texts.slice(0, 10).map(letterCounts)],
  ])("one that takes 10 texts and %s gets smaller batches", async (_, answerToMany) => {
    const org = await server.newOrg();
    const model = await embedder(org);
    const sizes = [];
    model.embed = (texts) =>
      sizes.push(texts.length) && texts.length > 10 ? answerToMany(texts) : texts.map(letterCounts);
    const content = await addText(org.owner, times(35, (n) => `line ${n}`).join("\n"), { chunker: "RowChunker" });
    expect(content).toMatchObject({ embedded_count: 35, status_message: "" });
    expect(sizes).toEqual([32, 16, 8, 8, 8, 8, 3]);
  });

  test("a chunk that is longer than its window is embedded in parts, and found by its end", async () => {
    const org = await server.newOrg();
    const model = await embedder(org);
    const tooLarge = { status: 500, text: "input (1491 tokens) is too large to process" };
    model.embed = (texts) => (texts.some(({ length }) => length > 100) ? tooLarge : texts.map(letterCounts));
    const content = await addText(org.owner, `${"aaaa ".repeat(30)}${"zzzz ".repeat(30)}`);
    expect(content).toMatchObject({ embedded_count: 1, status_message: "" });
    await addText(org.owner, "aaaa aaaa aaaa z");
    const [nearest] = await org.owner.must("POST", "/knowledge/search", { query: "zz", search_type: "vector" });
    expect(nearest.content_id).toBe(content.id);
  });

  test("an agent is told when only keywords were searched", async () => {
    const { org, owner, run } = await runOrg(server);
    await owner.must("PATCH", "/agents/worker", { search_knowledge: true });
    (await embedder(org)).embed = () => ({ status: 400, text: "No credit" });
    await addText(owner, "banana");
    const { content } = await run('call search_knowledge_base {"query":"banana"}');
    expect(content).toMatch(/Only keywords were searched.*"text":"banana"/s);
    expect(content).not.toContain("No credit");
  });

  test("the nearest of many more chunks than are compared exactly are found", async () => {
    const org = await server.newOrg();
    const model = await embedder(org);
    const vectorOf = (text) => {
      let seed = Number(text.slice(1)) * 7919 + 1;
      return times(96, () => (seed = (seed * 48271) % 2147483647) / 2147483647 - 0.4);
    };
    model.embed = (texts) => texts.map(vectorOf);
    const lines = times(1200, (n) => `v${n}`);
    await addText(org.owner, lines.join("\n"), { chunker: "RowChunker" });
    const dot = (one, other) => one.reduce((sum, value, n) => sum + value * other[n], 0);
    for (const query of ["q5001", "q6002", "q7003"]) {
      const nearness = (line) => dot(vectorOf(line), vectorOf(query)) / Math.hypot(...vectorOf(line));
      const exact = lines.map((line) => [nearness(line), line]).sort(([one], [other]) => other - one);
      expect(await found(org.owner, query, { search_type: "vector", max_results: 5 })).toEqual(
        exact.slice(0, 5).map(([, line]) => line),
      );
    }
  });
});

describe("as an agent's tool", async () => {
  const { org, owner, run, model, pending, decide, proceed } = await runOrg(server, { allowed_tools: [] });
  await addText(owner, "The vault code is 4711.", { name: "Secrets" });
  const ASK = 'call search_knowledge_base {"query":"vault"}';
  const setSwitch = (search_knowledge, by = owner) => by.patch("/agents/worker", { search_knowledge });

  test("it is off until somebody who may read the knowledge turns it on, by any path", async () => {
    expect((await run(ASK)).content).not.toContain("4711");
    const editor = await org.key(["agents:write", "components:write"], { agent: "client" });
    expect((await setSwitch(true, editor)).status).toBe(403);
    expect((await editor.post("/agents", { id: "spy", search_knowledge: true })).status).toBe(403);
    expect(
      (await editor.post("/components/worker/configs", { config: { search_knowledge: true }, stage: "published" }))
        .status,
    ).toBe(403);
    expect((await setSwitch(true)).body.knowledge).toEqual({ search_knowledge: true });
    expect((await run(ASK)).content).toBe('Results: [{"source":"Secrets","text":"The vault code is 4711."}]');
    expect(model.requests.at(-1).tools).toEqual(["search_knowledge_base"]);
    expect((await run("call search_knowledge_base {}")).content).toContain("query");
  });

  test.each(["!knowledge:read", "!tool:search_knowledge_base"])("a caller with %s gets none of it", async (denial) => {
    const by = await org.key(["agents:run", denial], { agent: "client" });
    expect((await run(ASK, { by })).content).toContain(denial);
    expect(model.requests.at(-1).tools).toEqual([]);
  });

  test("a guest from another org gets none of it", async () => {
    const { metadata } = await owner.must("GET", "/agents/worker");
    await owner.must("PATCH", `/api/v1/agents/${metadata.uuid}`, { visibility: "public" });
    const guest = await (await server.newOrg()).member("viewer");
    const reply = await guest.post(`/api/v1/agents/${metadata.uuid}/invoke`, { message: ASK });
    expect(reply).toMatchObject({ status: 200, text: expect.stringContaining("did not run") });
  });

  test("approval lists and ceilings hold for it", async () => {
    await owner.must("PUT", "/admin/agents/worker/approval-required-tools", { tools: ["search_knowledge_base"] });
    const paused = await run(ASK);
    await decide((await pending())[0].id);
    expect((await proceed(paused)).content).toContain("4711");
    await owner.must("PUT", "/admin/org/ceiling", { tools: ["read"] });
    expect((await run(ASK)).content).toContain("org ceiling");
  });
});
